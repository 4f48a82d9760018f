#pragma once
#include <Arduino.h>

enum { WL_CONNECTED = 3 };

struct WiFiClient {
  int setNoDelay(bool) { return 0; }
};

inline struct {
  void begin(const char *, const char *) {}
  bool setSleep(bool) { return true; }
  int status() { return WL_CONNECTED; }
} WiFi;
