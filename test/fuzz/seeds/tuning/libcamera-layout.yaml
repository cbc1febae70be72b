%YAML 1.1
---
version: 1
algorithms:
  - Af: &none {}
  - Agc: *none
  - Awb:
  - BlackLevelCorrection:
  - ToneMapping:
...
