jobs: -1
