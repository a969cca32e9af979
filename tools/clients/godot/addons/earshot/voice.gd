extends Node
## Carries sound between Godot's audio server and a peer.

const RATE := 48000.0
const MOST_QUEUED_SECONDS := 0.2

var _peer: EarshotPeer
var _speaker := AudioStreamPlayer.new()
var _capacity := 0
## It grows until it outlasts a frame of the game and a buffer of the sound card.
var _queued_seconds := 0.04
var _skips := 0
var _microphone: AudioStreamPlayer
var _capture := AudioEffectCapture.new()
var _last_sample := 0.0
var _phase := 0.0


func _init(peer: EarshotPeer, bus: StringName) -> void:
	_peer = peer
	var stream := AudioStreamGenerator.new()
	stream.mix_rate = RATE
	_speaker.stream = stream
	_speaker.bus = bus
	_speaker.autoplay = true
	add_child(_speaker)


func _notification(what: int) -> void:
	if what == NOTIFICATION_EXIT_TREE and _microphone:
		AudioServer.remove_bus(AudioServer.get_bus_index(_microphone.bus))
		_microphone.queue_free()
		_microphone = null


func play() -> void:
	if not _speaker.playing:
		_speaker.play()
	var playback: AudioStreamGeneratorPlayback = _speaker.get_stream_playback()
	var room := playback.get_frames_available()
	if playback.get_skips() > _skips and _capacity > 0:
		_queued_seconds = minf(_queued_seconds + 0.01, MOST_QUEUED_SECONDS)
	else:
		_queued_seconds = maxf(_queued_seconds - 0.001 * get_process_delta_time(), 0.04)
	_skips = playback.get_skips()
	_capacity = maxi(_capacity, room)
	var wanted := int(_queued_seconds * RATE) - (_capacity - room)
	playback.push_buffer(_peer.voice_mix(wanted))


## The microphone opens when the player first talks.
func record(source: AudioStream, is_talking: bool) -> void:
	if is_talking and not _microphone:
		_open(source if source else AudioStreamMicrophone.new())
	if not _microphone:
		return
	var frames := _capture.get_buffer(_capture.get_frames_available())
	if is_talking:
		_peer.voice_send(_resample(frames))


func _open(source: AudioStream) -> void:
	var bus := AudioServer.bus_count
	AudioServer.add_bus()
	AudioServer.set_bus_name(bus, "Earshot microphone %d" % get_instance_id())
	AudioServer.set_bus_mute(bus, true)
	_capture.buffer_length = 0.5
	AudioServer.add_bus_effect(bus, _capture)
	_microphone = AudioStreamPlayer.new()
	_microphone.stream = source
	_microphone.bus = AudioServer.get_bus_name(bus)
	add_child(_microphone)
	_microphone.play()


func _resample(frames: PackedVector2Array) -> PackedFloat32Array:
	var samples := PackedFloat32Array()
	var step := AudioServer.get_mix_rate() / RATE
	for frame in frames:
		var sample := (frame.x + frame.y) / 2
		while _phase < 1:
			samples.append(lerpf(_last_sample, sample, _phase))
			_phase += step
		_phase -= 1
		_last_sample = sample
	return samples
