# Steps up to each avatar that it sees and greets it. Ends when somebody says something.
#   godot3-server --path tools/examples/godot --script greeter.gd --port=7100
extends SceneTree

var earshot = preload("res://earshot.gd").new()


func _initialize() -> void:
	var port := 7100
	for argument in OS.get_cmdline_args():
		if argument.begins_with("--port="):
			port = int(argument.trim_prefix("--port="))
	root.add_child(earshot)
	earshot.connect("entered", self, "_on_entered")
	earshot.connect("message", self, "_on_message")
	earshot.connect("failed", self, "_on_failed")
	earshot.open(port)
	earshot.set_state("Greeter".to_utf8())


func _on_entered(avatar: Dictionary) -> void:
	earshot.move(avatar.position)
	earshot.say(("Hello, " + avatar.state.get_string_from_utf8()).to_utf8(), true, avatar.peer)


func _on_message(from: String, data: PoolByteArray) -> void:
	print(from, " says ", data.get_string_from_utf8())
	quit()


func _on_failed(reason: String) -> void:
	printerr(reason)
	quit(1)
