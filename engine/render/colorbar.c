// The colour bar at the right of a picture.
#include "base/vec3.h"
#include "render/canvas.h"

#include <stdio.h>

static double round_step(double span) {
    double power = pow(10, floor(log10(span / 5))), rest = span / 5 / power;
    return power * (rest <= 1.4 ? 1 : rest <= 3 ? 2 : rest <= 7 ? 5 : 10);
}

// Values far from 1 are shown as multiples of a power of ten, which stands above the bar.
static void draw_ticks(const vl_drawing *d, cairo_t *cairo, double x, double top, double length) {
    const vl_color_bar *bar = d->options->bar;
    double step = round_step(bar->high - bar->low), font = 0.15 * d->bar_width;
    int exponent = (int)floor(log10(vl_max(-bar->low, bar->high)));
    if (exponent > -3 && exponent < 4) exponent = 0;
    char text[64];
    for (int k = 0; k < 12; k++) {
        double value = (ceil(bar->low / step - 1e-9) + k) * step, share = (value - bar->low) / (bar->high - bar->low);
        if (!(share <= 1 + 1e-9)) break;
        cairo_move_to(cairo, x, top + (1 - share) * length);
        cairo_rel_line_to(cairo, 0.3 * font, 0);
        cairo_stroke(cairo);
        locale_t before = uselocale(d->context->numbers);
        (void)snprintf(text, sizeof text, "%.*f", (int)vl_clamp(exponent - floor(log10(step) + 1e-9), 0, 16),
                       value / pow(10, exponent) + 0.0);
        uselocale(before);
        vl_draw_text(cairo, text, font, x + 0.5 * font, top + (1 - share) * length + 0.36 * font, 0);
    }
    (void)snprintf(text, sizeof text, "× 1e%d", exponent);
    if (exponent) vl_draw_text(cairo, text, font, x - font, top - 0.9 * font, 0);
}

void vl_draw_bar(const vl_drawing *d, cairo_t *cairo) {
    const vl_color_bar *bar = d->options->bar;
    double unit = d->bar_width, left = d->width - 0.96 * unit, width = 0.15 * unit;
    double length = vl_min(d->height - 0.8 * unit, 4 * unit), top = 0.5 * (d->height - length);
    cairo_pattern_t *ramp = cairo_pattern_create_linear(0, top + length, 0, top);
    for (size_t k = 0; k < bar->count; k++) {
        vl_color c = bar->stops[k];
        cairo_pattern_add_color_stop_rgba(ramp, (double)k / (double)(bar->count - 1), c.red, c.green, c.blue, c.alpha);
    }
    cairo_set_source(cairo, ramp);
    cairo_pattern_destroy(ramp);
    cairo_rectangle(cairo, left, top, width, length);
    cairo_fill_preserve(cairo);
    vl_color paper = d->options->background;
    bool dark = paper.alpha > 0.5 && paper.red + paper.green + paper.blue < 1.2;
    vl_use_color(cairo, dark ? (vl_color){1, 1, 1, 1} : VL_INK);
    cairo_set_line_width(cairo, 0.008 * unit);
    cairo_stroke(cairo);
    draw_ticks(d, cairo, left + width, top, length);
    cairo_translate(cairo, d->width - 0.07 * unit, 0.5 * d->height);
    cairo_rotate(cairo, -M_PI / 2);
    if (bar->label) vl_draw_text(cairo, bar->label, 0.15 * unit, 0, 0, 0.5);
}
