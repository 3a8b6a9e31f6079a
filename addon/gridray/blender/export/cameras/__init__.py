"""The cameras of final renders and of viewports."""
