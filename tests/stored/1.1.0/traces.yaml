version: 1
memory: {size: 8KiB, code: hsiao32, seed: 5}
steps:
  - irradiate: 3e8/s
  - replay: {trace: traces/pin.trace.bz2, format: pin, interval: 1250ps}
  - replay: {trace: traces/dinero.trace.xz, format: dinero, interval: 1250ps}
  - replay: {trace: traces/dinero-extended.trace, format: dinero-extended, interval: 1250ps}
  - replay: {trace: traces/dramsim2-misc.trace.gz, format: dramsim2-misc, interval: 1250ps}
  - replay: {trace: traces/ramulator-cpu.trace, format: ramulator-cpu, interval: 1250ps}
  - replay: {trace: traces/dramsys.trace, format: dramsys, cycle: 0.83ns}
  - replay: {trace: traces/dramsys-relative.trace, format: dramsys-relative, cycle: 0.83ns}
