"""What a batch job and its Blender processes agree on: the job, the pipe's marks and whole files."""
