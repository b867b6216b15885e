-- Dates, the clock and the environment, in any time zone.
-- Also: 5.3 5.1
cases [==[
os.date("!%Y-%m-%d %H:%M:%S", 0), os.date("!%Y", 4000000000), os.date("!%d/%m/%y", 951782400)
os.date("!%a %A %b %B %j %p %I %w %U %W %%", 1234567890)
os.date("!%c|%x|%X|%D|%e|%F|%T|%R|%u|%V|%G|%C", 1609632000)
os.date("!*t", 4102444799)
os.time { year = 2090, month = 1, day = 11 } - os.time { year = 2090, month = 1, day = 10, hour = 12 }
os.time { year = 2020, month = 14, day = -3 } == os.time { year = 2021, month = 1, day = 28 }
os.time(os.date("*t", 1500000000))
local t = { year = 2021, month = 1, day = 32 } os.time(t) return t.month, t.day, t.yday
os.time { year = 2020, month = 1 }
os.difftime(10, 4), type(os.clock()), os.time() > 1e9
os.getenv("PERILUNE_NEVER_SET"), type(os.getenv("PATH"))
os.setlocale(), os.setlocale("C"), os.setlocale("no-such-locale")
os.execute()
os.execute("exit 3")
]==]
