# Generated from scripts/dashboards/alerts.ts by `npm run generate`.
apiVersion: 1
groups:
  - orgId: 1
    name: pkm-twin
    folder: pkm-twin
    interval: 30s
    rules:
      - uid: pkm-twin-failing
        title: A machine has a failing finding
        condition: C
        data:
          - refId: A
            datasourceUid: pkm-twin
            relativeTimeRange:
              from: 120
              to: 0
            model:
              refId: A
              rawQuery: true
              resultFormat: time_series
              query: SELECT max("level") FROM "status" WHERE "run" = 'mirror' AND $timeFilter GROUP BY time(10s), "machine" fill(none)
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 120
              to: 0
            model:
              refId: B
              type: reduce
              expression: A
              reducer: max
              settings:
                mode: dropNN
          - refId: C
            datasourceUid: __expr__
            relativeTimeRange:
              from: 120
              to: 0
            model:
              refId: C
              type: threshold
              expression: B
              conditions:
                - evaluator:
                    type: gt
                    params:
                      - 1
        noDataState: OK
        for: 0s
        execErrState: Error
        annotations:
          summary: "{{ $labels.machine }} has a finding of severity fail."
      - uid: pkm-twin-silent
        title: A mirror has gone silent
        condition: C
        data:
          - refId: A
            datasourceUid: pkm-twin
            relativeTimeRange:
              from: 86400
              to: 0
            model:
              refId: A
              rawQuery: true
              resultFormat: time_series
              query: SELECT moving_average(count("level"), 3) FROM "status" WHERE "run" = 'mirror' AND $timeFilter GROUP BY time(1m), "machine" fill(0)
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 86400
              to: 0
            model:
              refId: B
              type: reduce
              expression: A
              reducer: last
              settings:
                mode: dropNN
          - refId: C
            datasourceUid: __expr__
            relativeTimeRange:
              from: 86400
              to: 0
            model:
              refId: C
              type: threshold
              expression: B
              conditions:
                - evaluator:
                    type: lt
                    params:
                      - 0.1
        noDataState: Alerting
        for: 1m
        execErrState: Error
        annotations:
          summary: The mirror of {{ $labels.machine }} has sent InfluxDB nothing for three minutes.
      - uid: pkm-twin-not-recording
        title: A mirror is not recording
        condition: C
        data:
          - refId: A
            datasourceUid: pkm-twin
            relativeTimeRange:
              from: 120
              to: 0
            model:
              refId: A
              rawQuery: true
              resultFormat: time_series
              query: SELECT min("recording") FROM "status" WHERE "run" = 'mirror' AND $timeFilter GROUP BY time(10s), "machine" fill(none)
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 120
              to: 0
            model:
              refId: B
              type: reduce
              expression: A
              reducer: last
              settings:
                mode: dropNN
          - refId: C
            datasourceUid: __expr__
            relativeTimeRange:
              from: 120
              to: 0
            model:
              refId: C
              type: threshold
              expression: B
              conditions:
                - evaluator:
                    type: lt
                    params:
                      - 1
        noDataState: OK
        for: 0s
        execErrState: Error
        annotations:
          summary: The mirror of {{ $labels.machine }} cannot write its session file. Its disk may be full.
