jobs: 1
