pytest_plugins = ["vkverdict.plugin"]
