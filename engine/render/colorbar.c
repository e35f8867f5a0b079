// The colour bar at the right of a picture: a gradient, ticks at round values, and a label. vl_drawing_run draws it in
// the strip that the layout has kept free.
#include "base/vec3.h"
#include "render/canvas.h"

#include <stdio.h>

// The layout, in widths of that strip. It is a matter of taste.
#define FONT_SIZE 0.15
#define BAR_WIDTH 0.15
#define BAR_FROM_RIGHT 0.96 // to the bar's left side
#define LABEL_FROM_RIGHT 0.07
#define LONGEST_BAR 4
#define FREE_HEIGHT 0.8 // above and below the bar together
#define LINE_WIDTH 0.008

enum {
    WANTED_STEPS = 5,
    MOST_TICKS = 12, // more than a round step gives; it ends the loop where the range is lost in rounding

    // Values of these magnitudes are written out. Others are shown as multiples of a power of ten.
    LEAST_PLAIN_EXPONENT = -2,
    MOST_PLAIN_EXPONENT = 3,
    MOST_DECIMALS = 16 // a double holds no more
};

#define ROUNDING                                                                                                       \
    1e-9 // keeps a tick that falls on an end of the bar, or a step that is a power of ten, from being missed

#define DARK_BACKGROUND 1.2 // the sum of red, green and blue below which the text is white

// The step of 1, 2 or 5 times a power of ten that is nearest to the wanted one. The limits are near the geometric
// means.
static double round_step(double span) {
    double wanted = span / WANTED_STEPS;
    double power = pow(10, floor(log10(wanted))), mantissa = wanted / power;
    return power * (mantissa <= 1.4 ? 1 : mantissa <= 3 ? 2 : mantissa <= 7 ? 5 : 10);
}

// Draws the ticks to the right of `x`. Any power of ten stands above the bar.
static void draw_ticks(const vl_drawing *drawing, cairo_t *cairo, double x, double top, double length) {
    const vl_color_bar *bar = drawing->options->bar;
    double step = round_step(bar->high - bar->low), font = FONT_SIZE * drawing->bar_width;
    int exponent = (int)floor(log10(vl_max(-bar->low, bar->high)));
    if (exponent >= LEAST_PLAIN_EXPONENT && exponent <= MOST_PLAIN_EXPONENT) exponent = 0;
    int decimals = (int)vl_clamp(exponent - floor(log10(step) + ROUNDING), 0, MOST_DECIMALS);
    char text[64];
    for (int k = 0; k < MOST_TICKS; k++) {
        double value = (ceil(bar->low / step - ROUNDING) + k) * step;
        double fraction = (value - bar->low) / (bar->high - bar->low);
        if (!(fraction <= 1 + ROUNDING)) break;
        double y = top + (1 - fraction) * length;
        cairo_move_to(cairo, x, y);
        cairo_rel_line_to(cairo, 0.3 * font, 0);
        cairo_stroke(cairo);

        // The C locale gives a decimal point, and adding 0 turns -0 into 0.
        locale_t before = uselocale(drawing->context->numbers);
        (void)snprintf(text, sizeof text, "%.*f", decimals, value / pow(10, exponent) + 0.0);
        uselocale(before);
        vl_draw_text(cairo, text, font, x + 0.5 * font, y + 0.36 * font, 0); // the digits' middle meets the tick
    }
    (void)snprintf(text, sizeof text, "× 1e%d", exponent);
    if (exponent) vl_draw_text(cairo, text, font, x - font, top - 0.9 * font, 0);
}

void vl_draw_bar(const vl_drawing *drawing, cairo_t *cairo) {
    const vl_color_bar *bar = drawing->options->bar;
    VL_ASSERT(bar->count >= 2 && bar->low < bar->high);
    double unit = drawing->bar_width, left = drawing->width - BAR_FROM_RIGHT * unit, width = BAR_WIDTH * unit;
    double length = vl_min(drawing->height - FREE_HEIGHT * unit, LONGEST_BAR * unit);
    double top = 0.5 * (drawing->height - length);

    cairo_pattern_t *ramp = cairo_pattern_create_linear(0, top + length, 0, top);
    for (size_t k = 0; k < bar->count; k++) {
        vl_color c = bar->stops[k];
        cairo_pattern_add_color_stop_rgba(ramp, (double)k / (double)(bar->count - 1), c.red, c.green, c.blue, c.alpha);
    }
    cairo_set_source(cairo, ramp);
    cairo_pattern_destroy(ramp);
    cairo_rectangle(cairo, left, top, width, length);
    cairo_fill_preserve(cairo);

    vl_color background = drawing->options->background;
    bool dark = background.alpha > 0.5 && background.red + background.green + background.blue < DARK_BACKGROUND;
    vl_use_color(cairo, dark ? (vl_color){1, 1, 1, 1} : VL_INK);
    cairo_set_line_width(cairo, LINE_WIDTH * unit);
    cairo_stroke(cairo);
    draw_ticks(drawing, cairo, left + width, top, length);

    cairo_translate(cairo, drawing->width - LABEL_FROM_RIGHT * unit, 0.5 * drawing->height);
    cairo_rotate(cairo, -M_PI / 2);
    if (bar->label) vl_draw_text(cairo, bar->label, FONT_SIZE * unit, 0, 0, 0.5);
}
