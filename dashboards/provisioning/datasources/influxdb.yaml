# Grafana fills in the variables from its environment; docker-compose.yml sets them.
apiVersion: 1
datasources:
  - name: InfluxDB
    uid: pkm-twin
    type: influxdb
    access: proxy
    url: $INFLUX_URL
    isDefault: true
    jsonData:
      version: InfluxQL
      dbName: $INFLUX_BUCKET
      httpMode: GET
      timeInterval: 10ms # the period of a frame: the finest that a chart is grouped by
      httpHeaderName1: Authorization
    secureJsonData:
      httpHeaderValue1: Token $INFLUX_TOKEN
