"""How a job's Blender begins its replies and progress lines, to set them apart from other output."""

REPLY_MARK, PROGRESS_MARK = b"gridray-reply ", b"gridray-progress "
