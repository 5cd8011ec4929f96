AllCops:
  TargetRubyVersion: 3.1
  NewCops: enable
  SuggestExtensions: false

Layout/LineLength:
  Max: 100

# The project's own limits on size apply instead.
Metrics:
  Enabled: false

# `Integer === value` calls no method of the value, which may be a proxy or freed memory.
Style/CaseEquality:
  Enabled: false

# Its alternative needs a library before Ruby 3.2, and the driver has no scheduler.
Lint/IncompatibleIoSelectWithFiberScheduler:
  Enabled: false
