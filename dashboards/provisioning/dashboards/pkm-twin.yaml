apiVersion: 1
providers:
  - name: pkm-twin
    folder: pkm-twin
    type: file
    options:
      path: /etc/pkm-twin/dashboards
