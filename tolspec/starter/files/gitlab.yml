tolspec:
  image: python:3.12
  variables:
    TOLSPEC_CACHE_DIR: .tolspec-cache  # It takes effect once the variable TOLSPEC_CACHE_SECRET is set.
  cache:
    key: tolspec
    paths: [.tolspec-cache]
    when: always
  before_script:
    - pip install "${TOLSPEC_SOURCE:?set this CI variable to git+URL@REVISION of tolspec}"
  script:
    - tolspec check --format junit=tolspec.xml
  artifacts:
    when: always
    reports:
      junit: tolspec.xml
