std = "lua54"
max_line_length = 120
files["lua/types"] = { unused_args = false, max_comment_line_length = false, ignore = { "241", "431" } }
files["tests"] = { max_line_length = 160 }
