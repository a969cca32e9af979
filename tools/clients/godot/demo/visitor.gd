extends EarshotMarker3D
## Another player, with its name over its head.


func _process(_delta: float) -> void:
	$Name.text = actor.text().left(24)
