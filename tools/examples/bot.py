import sys

import earshot

with earshot.start(join=sys.argv[1], walk="waypoint") as bot:
    bot.set_state("Parrot")
    for event in bot.events():
        if isinstance(event, earshot.Message) and not event.data.startswith(b"Squawk"):
            bot.say(b"Squawk! " + event.data[:100], reliable=True)
