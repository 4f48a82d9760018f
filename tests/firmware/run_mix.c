/* A line of input is a chair's four numbers and a velocity. Its answer is the two wheels. */
#include <stdio.h>

#include "bci_drive.h"

int main(void) {
    bci_chair chair;
    float linear, angular;
    while (scanf("%f %f %f %f %f %f", &chair.track, &chair.wheel_speed, &chair.max_linear, &chair.max_angular,
                 &linear, &angular) == 6) {
        const bci_wheels wheels = bci_mix(&chair, linear, angular);
        printf("%.9g %.9g\n", (double)wheels.left, (double)wheels.right);
    }
    return 0;
}
