// SPDX-License-Identifier: GPL-2.0-or-later
/* A turn seen from above: ahead is up, and the sensor's left is on the left. */
#include <inttypes.h>
#include <math.h>

#include "lib/lidar/output.h"

#define WIDTH_PX 840
#define HEIGHT_PX 900
#define CENTRE_X_PX 420
#define CENTRE_Y_PX 480
#define RADIUS_PX 370
#define RINGS_MAX 8
#define SPOKE_DEG 45
#define POINTS_PER_PATH 256

#define INK "#222"
#define GRID "#c4c9cf"
#define RETURNS "#0b5cad"
#define BLIND "#eceef0"
#define MISSING "#f8cfc9"

struct spot {
	double x;
	double y;
};

static struct spot polar(double angle_deg, double radius_px)
{
	double angle = angle_deg * M_PI / 180;

	return (struct spot){ CENTRE_X_PX - radius_px * sin(angle),
			      CENTRE_Y_PX - radius_px * cos(angle) };
}

static unsigned int ring_spacing_mm(unsigned int farthest_mm)
{
	static const unsigned int spacings_mm[] = { 100, 200, 500, 1000, 2000, 5000, 10000 };
	size_t i = 0;

	while (i + 1 < ARRAY_SIZE(spacings_mm) && spacings_mm[i] * RINGS_MAX < farthest_mm)
		i++;
	return spacings_mm[i];
}

static void draw_wedge(FILE *out, const char *class, const char *fill, double from_deg,
		       double to_deg)
{
	struct spot from = polar(from_deg, RADIUS_PX), to = polar(to_deg, RADIUS_PX);

	fprintf(out, "<path class='%s' fill='%s' d='M%d %dL%.1f %.1fA%d %d 0 %d 0 %.1f %.1fZ'/>\n",
		class, fill, CENTRE_X_PX, CENTRE_Y_PX, from.x, from.y, RADIUS_PX, RADIUS_PX,
		to_deg - from_deg > 180, to.x, to.y);
}

static void draw_unseen(FILE *out, const struct lidar_turn *turn)
{
	draw_wedge(out, "blind", BLIND, lidar_angle_deg(turn, turn->count),
		   lidar_angle_deg(turn, 0) + 360);
	for (unsigned int i = 0, end; i < turn->count; i = end) {
		end = lidar_run_end(turn, i);
		if (turn->points[i].state == LIDAR_POINT_MISSING)
			draw_wedge(out, "missing", MISSING, lidar_angle_deg(turn, i),
				   lidar_angle_deg(turn, end));
	}
}

static void draw_grid(FILE *out, unsigned int rings, unsigned int spacing_mm)
{
	for (int angle = SPOKE_DEG - 180; angle < 180; angle += SPOKE_DEG) {
		struct spot end = polar(angle, RADIUS_PX), label = polar(angle, RADIUS_PX + 22);

		fprintf(out, "<path stroke='" GRID "' d='M%d %dL%.1f %.1f'/>\n", CENTRE_X_PX,
			CENTRE_Y_PX, end.x, end.y);
		fprintf(out, "<text x='%.1f' y='%.1f' text-anchor='middle'>%d&#176;%s</text>\n",
			label.x, label.y + 5, angle, angle ? "" : " ahead");
	}
	/* The labels go in the blind sector, where they hide no point. */
	for (unsigned int ring = 1; ring <= rings; ring++) {
		double radius = (double)RADIUS_PX * ring / rings;

		fprintf(out, "<circle class='ring' cx='%d' cy='%d' r='%.2f' fill='none'",
			CENTRE_X_PX, CENTRE_Y_PX, radius);
		fputs(" stroke='" GRID "'/>\n", out);
		fprintf(out, "<text x='%d' y='%.1f' text-anchor='middle'>%g m</text>\n",
			CENTRE_X_PX, CENTRE_Y_PX + radius - 5, ring * spacing_mm / 1000.0);
	}
}

/* Dots, not an outline, which would draw walls across shadows and gaps. */
static void draw_returns(FILE *out, const struct lidar_turn *turn, double px_per_mm)
{
	fputs("<g class='returns' stroke='" RETURNS "' stroke-width='3' stroke-linecap='round'>\n",
	      out);
	for (unsigned int first = 0; first < turn->count; first += POINTS_PER_PATH) {
		fputs("<path d='", out);
		for (unsigned int i = first; i < turn->count && i < first + POINTS_PER_PATH; i++) {
			const struct lidar_point *point = &turn->points[i];
			struct spot spot = polar(lidar_angle_deg(turn, i), point->mm * px_per_mm);

			if (point->state == LIDAR_POINT_OK)
				fprintf(out, "M%.1f %.1fh.1", spot.x, spot.y);
		}
		fputs("'/>\n", out);
	}
	fputs("</g>\n", out);
}

static void draw_caption(FILE *out, const struct lidar_turn *turn, unsigned int returns)
{
	fprintf(out, "<text x='20' y='32' font-size='18' font-weight='bold'>Turn %" PRIu64,
		turn->number);
	fputs(turn->missing ? ": incomplete</text>\n" : "</text>\n", out);
	fprintf(out, "<text x='20' y='56'>%u returns of %u points, %g&#176; apart.", returns,
		turn->count, (double)LIDAR_FIELD_DEG / turn->count);
	fputs(" Grey: blind sector.", out);
	if (turn->missing)
		fprintf(out, " Red: %u points missing.", turn->missing);
	fputs("</text>\n", out);
}

void lidar_write_turn_svg(FILE *out, const struct lidar_turn *turn)
{
	unsigned int farthest_mm = 1, returns = 0, spacing_mm, rings;

	for (unsigned int i = 0; i < turn->count; i++) {
		returns += turn->points[i].state == LIDAR_POINT_OK;
		if (turn->points[i].mm > farthest_mm)
			farthest_mm = turn->points[i].mm;
	}
	if (!returns)
		farthest_mm = turn->max_mm;
	spacing_mm = ring_spacing_mm(farthest_mm);
	rings = (farthest_mm + spacing_mm - 1) / spacing_mm;

	fprintf(out, "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d'", WIDTH_PX,
		HEIGHT_PX);
	fprintf(out, " viewBox='0 0 %d %d' font-family='sans-serif' font-size='13'", WIDTH_PX,
		HEIGHT_PX);
	fputs(" fill='" INK "'>\n<rect width='100%' height='100%' fill='#fff'/>\n", out);
	draw_caption(out, turn, returns);
	draw_unseen(out, turn);
	draw_grid(out, rings, spacing_mm);
	draw_returns(out, turn, (double)RADIUS_PX / (rings * spacing_mm));
	fprintf(out, "<path d='M%d %dl6 15h-12z'/>\n</svg>\n", CENTRE_X_PX, CENTRE_Y_PX - 9);
}
