// As much of the ESP32's Arduino core as the sketch uses, on a board that the test controls.
#pragma once
#include <cstdint>
#include <cstring>
#include <string>

enum { LOW, HIGH, OUTPUT };

inline struct {
  uint32_t millis;
  uint8_t modes[40], pins[40];
  void (*timer)();
  uint32_t period;
} board;

inline unsigned long millis() { return board.millis; }
inline void pinMode(uint8_t pin, uint8_t mode) { board.modes[pin] = mode; }
inline void analogWrite(uint8_t pin, int duty) { board.pins[pin] = board.modes[pin] == OUTPUT ? uint8_t(duty) : 0; }
inline void delay(uint32_t milliseconds) {
  while (milliseconds--)
    if (++board.millis % board.period == 0) board.timer();
}
