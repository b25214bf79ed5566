# Imported first, so that pytest does not spend start-up time rewriting the plugin's assertions.
import vkverdict.plugin

pytest_plugins = [vkverdict.plugin.__name__]
