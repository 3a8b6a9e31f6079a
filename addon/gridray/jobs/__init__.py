"""Batch jobs: frames handed out to Blender processes, here or on a cluster.

Nothing here imports bpy.
"""
