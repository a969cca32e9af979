extends RefCounted
## Keeps an actor, and an instance of a scene, for each entry of a view.

signal entered(actor: EarshotActor)
signal left(actor: EarshotActor)

var actors: Dictionary[int, EarshotActor] = {}
var radians_per_heading := 1.0

var _make_node: Callable
var _place: Callable
var _in_view: Dictionary[int, bool] = {}


func _init(make_node: Callable, place: Callable) -> void:
	_make_node = make_node
	_place = place


func show(view: Array, parent: Node) -> void:
	_in_view.clear()
	for seen: Dictionary in view:
		_in_view[seen.id] = true
		var is_new := not actors.has(seen.id)
		var actor: EarshotActor = EarshotActor.new() if is_new else actors[seen.id]
		var has_new_state: bool = actor.state != seen.state
		_copy(seen, actor)
		if is_new:
			actors[actor.id] = actor
			actor.node = _make_node.call()
			if "actor" in actor.node:
				actor.node.actor = actor
		# A game may have freed it.
		if is_instance_valid(actor.node):
			_place.call(actor)
		if is_new:
			parent.add_child(actor.node)
			entered.emit(actor)
		elif has_new_state:
			actor.state_changed.emit()


## Lets go of those that the last view did not have.
func sweep() -> void:
	for actor: EarshotActor in actors.values():
		if not _in_view.has(actor.id) and actors.erase(actor.id):
			left.emit(actor)
			if is_instance_valid(actor.node):
				actor.node.queue_free()


func _copy(seen: Dictionary, actor: EarshotActor) -> void:
	actor.id = seen.id
	actor.owner_id = seen.get("owner", seen.id)
	actor.name = seen.get("name", "")
	actor.state = seen.state
	actor.position = Vector2(seen.x, seen.y)
	actor.velocity = Vector2(seen.velocity_x, seen.velocity_y)
	actor.height = seen.height
	actor.heading = seen.heading * radians_per_heading
