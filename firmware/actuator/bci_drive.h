/* A velocity as the speeds of two wheels on one axle, in C99 with no heap. */
#ifndef BCI_DRIVE_H
#define BCI_DRIVE_H

typedef struct {
    float track;       /* metres between the middles of the two wheels */
    float wheel_speed; /* m/s of a wheel at full power */
    float max_linear;  /* m/s and rad/s that the chair never exceeds, whatever it is told */
    float max_angular;
} bci_chair;

typedef struct {
    float left, right; /* shares of full power, from -1 (backwards) to 1 */
} bci_wheels;

static inline float bci_excess_(float so_far, float wanted, float limit) {
    const float times = (wanted < 0 ? -wanted : wanted) / limit;
    return times > so_far ? times : so_far;
}

/* Over any limit, both wheels slow by the same factor. Clipping one would bend the path that was checked. */
static inline bci_wheels bci_mix(const bci_chair *chair, float linear, float angular) {
    const float difference = angular * chair->track / 2;
    const float left = (linear - difference) / chair->wheel_speed;
    const float right = (linear + difference) / chair->wheel_speed;
    float excess = bci_excess_(bci_excess_(1, left, 1), right, 1);
    bci_wheels wheels;
    excess = bci_excess_(bci_excess_(excess, linear, chair->max_linear), angular, chair->max_angular);
    wheels.left = left / excess;
    wheels.right = right / excess;
    return wheels;
}

#endif
