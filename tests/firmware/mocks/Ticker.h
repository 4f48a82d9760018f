#pragma once
#include <Arduino.h>

struct Ticker {
  void attach_ms(uint32_t period, void (*timer)()) { board.period = period, board.timer = timer; }
};
