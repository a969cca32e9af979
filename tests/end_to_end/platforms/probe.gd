extends Node
## An autoload that runs the lines of a file as a test appends them, and prints what they give.

var earshot: EarshotNode:
	get:
		return get_tree().root.find_children("*", "EarshotNode", true, false)[0]
var heard := []

var _done := 0
var _speakers := AudioEffectCapture.new()


func _ready() -> void:
	_speakers.buffer_length = 2
	AudioServer.add_bus_effect(0, _speakers)


func _process(_delta: float) -> void:
	var lines := FileAccess.get_file_as_string(OS.get_environment("PROBE")).split("\n")
	for line in lines.slice(_done, -1):
		var expression := Expression.new()
		expression.parse(line, ["Input"])
		var answer: Variant = expression.execute([Input], self)
		print("answer %d %s" % [_done, JSON.stringify(answer)])
		_done += 1


## Where the spawned nodes are, by id.
func shown(actors: Dictionary) -> Dictionary:
	var places := {}
	for actor: EarshotActor in actors.values():
		var at: Variant = actor.node.global_position
		var place := [at.x, at.y] if at is Vector2 else [at.x, at.y, at.z, actor.node.rotation.y]
		places[hex(actor.id)] = place
	return places


func hex(id: int) -> String:
	return String.num_uint64(id, 16).lpad(16, "0")


func record(signal_name: String) -> void:
	earshot.connect(signal_name, func(a = null, b = null, c = null): heard.append(str([a, b, c])))


func stall(milliseconds: int) -> void:
	OS.delay_msec(milliseconds)


func hum() -> void:
	var samples := PackedByteArray()
	for index in 44100:
		samples.append(int(40 * sin(index * TAU / 100)) & 0xff)
	var tone := AudioStreamWAV.new()
	tone.data = samples
	tone.loop_mode = AudioStreamWAV.LOOP_FORWARD
	tone.loop_end = samples.size()
	earshot.microphone = tone


## The peaks on the left and the right since the last call, and the pitch on the right.
func sound() -> Array:
	var frames := _speakers.get_buffer(_speakers.get_frames_available())
	var peak := Vector2.ZERO
	var rises := 0
	for index in frames.size():
		peak = peak.max(frames[index])
		rises += int(frames[index - 1].y < 0 and frames[index].y >= 0)
	return [peak.x, peak.y, rises * AudioServer.get_mix_rate() / maxi(frames.size(), 1)]
