extends Node3D
## Walk, throw, chat and talk. After "--", it takes --name=NAME and --join=HOST:PORT.

const ADDRESS := "127.0.0.1:7000"
const SPEED := 8.0

var _lines: Array[String] = []

@onready var _player: Node3D = $Player
@onready var _earshot: Earshot3D = $Player/Earshot
@onready var _line: LineEdit = $Line


func _ready() -> void:
	var flags := {"--name": "Guest %d" % randi_range(1, 99)}
	for argument in OS.get_cmdline_user_args():
		flags[argument.get_slice("=", 0)] = argument.get_slice("=", 1)
	_player.position = Vector3(randf_range(0, 8), 0, randf_range(0, 8))
	_earshot.state = flags["--name"]
	_earshot.message_received.connect(_on_message)
	_earshot.failed.connect(_show)
	_line.text_submitted.connect(_on_line)
	if flags.has("--join") or _earshot.host(ADDRESS) != OK:
		if _earshot.join(flags.get("--join", ADDRESS)) != OK:
			_show(_earshot.error)


func _process(delta: float) -> void:
	$Status.text = "%d in view" % _earshot.avatars.size() if _earshot.is_joined else "Joining"
	_earshot.talking = Input.is_key_pressed(KEY_V) and not _line.has_focus()
	if not _line.has_focus():
		_player.rotate_y(Input.get_axis("ui_right", "ui_left") * 2.5 * delta)
		_player.translate(Vector3.FORWARD * Input.get_axis("ui_down", "ui_up") * SPEED * delta)


func _unhandled_key_input(event: InputEvent) -> void:
	if not event.is_pressed() or event.is_echo():
		return
	if event.keycode == KEY_ENTER:
		_line.grab_focus()
	elif event.keycode == KEY_SPACE:
		var thrown := _earshot.spawn(_player.position + Vector3.UP, "", -_player.basis.z * 20)
		if thrown != 0:
			get_tree().create_timer(1.5).timeout.connect(_earshot.despawn.bind(thrown))


func _on_line(text: String) -> void:
	if text and _earshot.say(text) == OK:
		_show("You: " + text)
	_line.clear()
	_line.release_focus()


func _on_message(sender: int, data: PackedByteArray, _group: String) -> void:
	var avatar: EarshotActor = _earshot.avatars.get(sender)
	var speaker := avatar.text().left(24) if avatar else "Somebody"
	_show("%s: %s" % [speaker, data.get_string_from_utf8()])


func _show(text: String) -> void:
	_lines.append(text.left(240).strip_escapes())
	_lines = _lines.slice(-6)
	$Chat.text = "\n".join(_lines)
