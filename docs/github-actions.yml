# Runs a scene's checks on a machine without a GPU. Copy this to .github/workflows/ in the repository of your scenes,
# and set the repository variable SCREE_GIT to the git URL of Scree.
name: simulate
on: [push, pull_request]

jobs:
  simulate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - name: Install the software adapter and Scree
        run: |
          sudo apt-get update
          sudo apt-get install -y mesa-vulkan-drivers libvulkan1
          rustup update stable
          cargo install --locked --git "${{ vars.SCREE_GIT }}" scree-dem
      - name: Test the adapter
        run: scree validate --quick
      # Name your own scene here. A failed check fails the job.
      - name: Run the scene
        run: scree run hopper --out results
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: report
          path: |
            results/report.html
            results/summary.json
