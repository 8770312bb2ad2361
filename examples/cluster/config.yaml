# Paths are relative to the folder in which snakemake runs.
perfcap: perfcap    # the command, as every node finds it
results: results    # each run gets a folder here
threads: 4          # for each job

runs:
  dance:            # a tracker: the whole take is one job
    method: surface
    take: takes/dance
  dance-detail:     # split into ranges of frames, once "dance" has made the coarse meshes
    method: refine
    take: takes/dance
    coarse: dance
    jobs: 8
  smile:            # split into clips
    method: face
    take: takes/smile
    jobs: 4
    options: [--vertices, 200000, --frames, "0:900"]
  kick:             # split into exposures
    method: highspeed
    take: takes/kick
    jobs: 4
