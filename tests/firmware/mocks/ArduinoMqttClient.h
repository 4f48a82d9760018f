// It prints what is published.
#pragma once
#include <WiFi.h>

#include <iostream>

struct MqttClient {
  std::string subscribed, arriving, message;
  bool online = false, retained = false;

  explicit MqttClient(WiFiClient &) {}
  void setUsernamePassword(const char *, const char *) {}
  void setCleanSession(bool) {}
  void setKeepAliveInterval(unsigned long) {}
  void setConnectionTimeout(unsigned long) {}
  int connect(const char *, uint16_t) { return online = true; }
  uint8_t connected() { return online; }
  void stop() { online = false, subscribed = ""; }
  int subscribe(const char *topic, uint8_t) { return subscribed = topic, 1; }
  int parseMessage() { return message = arriving, arriving = "", int(message.size()); }
  int messageRetain() const { return retained; }
  int read(uint8_t *buffer, size_t size) { return int(message.copy(reinterpret_cast<char *>(buffer), size)); }
  int beginMessage(const char *topic) { return std::cout << topic << ' ', 1; }
  size_t print(const char *text) { return std::cout << text, strlen(text); }
  int endMessage() { return std::cout << '\n', 1; }
};
