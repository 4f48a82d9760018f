// Runs the sketch on the mock board. Each line of input is a verb and its argument.
#include <Arduino.h>

#include "actuator.ino"

int main() {
  board.millis = UINT32_MAX - 700;  // it wraps while the chair drives
  setup();
  for (std::string verb, rest; std::cin >> verb && std::getline(std::cin, rest);) {
    if (verb == "run")
      for (int left = std::stoi(rest); left--; delay(1)) loop();
    if (verb == "hang") delay(uint32_t(std::stoi(rest)));
    if (verb == "cut") mqtt.stop();
    if ((verb == "send" || verb == "retain") && mqtt.subscribed == "bci/default/command/chair")
      mqtt.arriving = rest, mqtt.retained = verb == "retain";
    if (verb == "look") std::cout << "wheels " << !!board.pins[LEFT_WHEEL] << !!board.pins[RIGHT_WHEEL] << '\n';
    if (verb == "gauge") std::cout << "wheels " << +board.pins[LEFT_WHEEL] << '\n';
    if (verb == "duties") {
      std::cout << "wheels";
      for (const uint8_t pin : {LEFT_WHEEL, LEFT_WHEEL_BACK, RIGHT_WHEEL, RIGHT_WHEEL_BACK})
        std::cout << ' ' << +board.pins[pin];
      std::cout << '\n';
    }
  }
}
