# Sourced after scripts/setup.sh. Where no CUDA compiler runs, this fetches NVIDIA's compiler from PyPI into a
# build folder, and names it in CUDACXX.

if [[ ! ${CUDACXX:-} ]] && ! { nvcc --version || /usr/local/cuda/bin/nvcc --version; } >/dev/null 2>&1; then
  toolkit=$root/build-toolkit
  if [[ ! -e $toolkit/ready ]]; then
    install_packages python3-venv
    /usr/bin/python3 -m venv "$toolkit"
    "$toolkit/bin/pip" install --quiet --target "$toolkit/packages" nvidia-cuda-{nvcc,crt,runtime}==13.0.88 \
      nvidia-nvvm==13.0.88 nvidia-cuda-cccl==13.0.85
    ln -sfn lib "$toolkit/packages/nvidia/cu13/lib64" # where nvcc looks for its libraries
    touch "$toolkit/ready"
  fi
  export CUDACXX=$toolkit/packages/nvidia/cu13/bin/nvcc
fi
