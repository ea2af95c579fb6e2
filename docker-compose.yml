# cp .env.example .env && docker compose up
# Grafana is then on http://localhost:3000, and the live page on http://localhost:8640. See docs/dashboards.md.

x-pkm-twin: &pkm-twin
  build: .
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-check: &check
  interval: 10s
  timeout: 5s
  retries: 6
  start_period: 60s

x-influx: &influx
  INFLUX_ORG: pkm-twin
  INFLUX_BUCKET: pkm_twin
  INFLUX_TOKEN: ${INFLUX_TOKEN:?copy .env.example to .env}

# No setting reaches the virtual machine or its controller: their broker, machine and network are fixed here.
x-virtual: &virtual
  <<: *pkm-twin
  networks: [virtual]
  volumes: ["./deploy:/deploy:ro"]
  restart: on-failure
  deploy:
    replicas: ${VIRTUAL_MACHINES:-1}

services:
  mosquitto:
    image: eclipse-mosquitto:2.0.22
    restart: unless-stopped
    networks: [default, virtual]
    ports: ["127.0.0.1:1883:1883"]
    volumes: ["./deploy/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]
    healthcheck:
      <<: *check
      test: [CMD, mosquitto_sub, -h, 127.0.0.1, -t, health, -E, -W, "3"]

  influxdb:
    image: influxdb:2.9.1
    restart: unless-stopped
    ports: ["127.0.0.1:8086:8086"]
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_PASSWORD:?copy .env.example to .env}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUX_TOKEN:?copy .env.example to .env}
      DOCKER_INFLUXDB_INIT_ORG: pkm-twin
      DOCKER_INFLUXDB_INIT_BUCKET: pkm_twin
      DOCKER_INFLUXDB_INIT_RETENTION: ${INFLUX_RETENTION:-7d}
      INFLUXD_REPORTING_DISABLED: "true"
    volumes:
      - influxdb-data:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    healthcheck:
      <<: *check
      # The first start sets itself up on another port, so this passes only once the bucket is there.
      test: [CMD, influx, ping, --host, "http://127.0.0.1:8086"]

  grafana:
    image: grafana/grafana:13.2.3
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      <<: *influx
      INFLUX_URL: http://influxdb:8086
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?copy .env.example to .env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/pkm-twin/dashboards/fleet.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - grafana:/var/lib/grafana
      - ./dashboards/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./dashboards/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./dashboards/provisioning/alerting:/etc/grafana/provisioning/alerting:ro
      - ./dashboards:/etc/pkm-twin/dashboards:ro
    depends_on:
      influxdb: { condition: service_healthy }
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]

  mirror:
    <<: *pkm-twin
    restart: unless-stopped
    command:
      - mirror
      - --machine=/machine.yaml
      - --broker=${MIRROR_BROKER:-mqtt://mosquitto:1883}
      - --influx=http://influxdb:8086
      - --keep=${MIRROR_KEEP:-20GB}
      - --host=0.0.0.0
      - --port=8640
    ports: ["127.0.0.1:8640:8640"]
    environment:
      <<: *influx
      MQTT_USERNAME: ${MQTT_USERNAME:-}
      MQTT_PASSWORD: ${MQTT_PASSWORD:-}
    volumes:
      - ${MIRROR_MACHINE:-./deploy/virtual-machine.yaml}:/machine.yaml:ro
      - sessions:/data/sessions
    depends_on:
      mosquitto: { condition: service_healthy }
      influxdb: { condition: service_healthy }
    # Time to send InfluxDB the rest of the session.
    stop_grace_period: 1m
    healthcheck:
      <<: *check
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8640/health').then(({ ok }) => process.exit(ok ? 0 : 1))"]

  simulate:
    <<: *virtual
    command:
      - simulate
      - --machine=/deploy/virtual-machine.yaml
      - --broker=mqtt://mosquitto:1883
      - --rate=100
      - --noise=0.002
      # A small fault after a minute, so that the dashboards have a warning to show.
      - --fault=offset:drive=3,at=60,until=70,size=0.6
      - --port=8640
    depends_on:
      mosquitto: { condition: service_healthy }
    healthcheck:
      <<: *check
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8640/health').then(({ ok }) => process.exit(ok ? 0 : 1))"]

  play:
    <<: *virtual
    command:
      - play
      - /deploy/virtual-motion.csv
      - --machine=/deploy/virtual-machine.yaml
      - --broker=mqtt://mosquitto:1883
      - --rate=100
      - --any-start
      - --repeat
    depends_on:
      mirror: { condition: service_healthy }
      simulate: { condition: service_started }

networks:
  virtual:
    internal: true

volumes:
  influxdb-data:
  influxdb-config:
  grafana:
  sessions:
