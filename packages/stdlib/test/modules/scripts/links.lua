local show = require("support").show
local lfs = require "lfs"

io.open("file", "w"):close()
show(lfs.link("file", "soft", true), lfs.link("file", "hard"), lfs.link("file", "hard"))
show(lfs.attributes("soft", "mode"), lfs.attributes("hard", "nlink"), lfs.symlinkattributes(".", "mode"))
show(lfs.symlinkattributes("soft", "target"), lfs.symlinkattributes("soft").target)
show(lfs.symlinkattributes("file", "target"))
local lock = lfs.lock_dir "."
show(lfs.lock_dir ".")
show(lfs.lock_dir "none")
lock:free()
lock:free()
show(lfs.symlinkattributes "lockfile.lfs")
