- id: mdsq-check
  name: mdsq generate --check
  description: Fails if a generated file is stale or missing. Give the arguments of generate in args.
  language: python
  entry: mdsq generate --check
  # A design, a template or an output may have changed, and only args say which files those are.
  always_run: true
  pass_filenames: false
