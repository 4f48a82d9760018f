# Mosquitto with passwords and access lists, and the service. See docs/deployment.md.
#
#   docker compose up                    for a real amplifier and actuator
#   docker compose --profile demo up     with a simulated person and chair, once .env names their files

x-bci-online: &bci-online
  build: .
  image: bci-online:local
  pull_policy: build
  # LSL finds streams by broadcast and on loopback, and neither crosses Docker's bridge.
  network_mode: host
  volumes:
    - ./deploy/rig:/rig
  user: "${BCI_USER:-1000:1000}"
  restart: unless-stopped
  depends_on: [broker]

services:
  broker:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    ports:
      - "${BCI_LISTEN:-127.0.0.1}:1883:1883"
      - "127.0.0.1:11883:11883"  # the service's own way in, wherever the other listens
    volumes:
      - ./deploy/mosquitto:/etc/bci-online:ro
    working_dir: /mosquitto/data
    entrypoint: [sh, /etc/bci-online/start.sh]
    environment:
      SERVICE_PASSWORD: ${SERVICE_PASSWORD:?set it in .env}
      OPERATOR_PASSWORD: ${OPERATOR_PASSWORD:?set it in .env}
      ACTUATOR_PASSWORD: ${ACTUATOR_PASSWORD:?set it in .env}

  service:
    <<: *bci-online
    command: run --config ${BCI_CONFIG:-config.toml} ${BCI_PROFILE:+--profile} ${BCI_PROFILE:-}
    environment:
      BCI_ONLINE_MQTT_USERNAME: service
      BCI_ONLINE_MQTT_PASSWORD: ${SERVICE_PASSWORD}
      XDG_STATE_HOME: /rig/state  # so that the emergency stop outlasts the container

  person:
    <<: *bci-online
    profiles: [demo]
    command: simulate --config demo.toml

  chair:
    <<: *bci-online
    profiles: [demo]
    command: actuator chair --config demo.toml
    environment:
      BCI_ONLINE_MQTT_USERNAME: actuator
      BCI_ONLINE_MQTT_PASSWORD: ${ACTUATOR_PASSWORD}
