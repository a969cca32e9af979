class_name EarshotMarker3D
extends Node3D
## A capsule with a visor, for an avatar or entity that has no scene.

var actor: EarshotActor


func _ready() -> void:
	var visor := BoxMesh.new()
	visor.size = Vector3(0.6, 0.2, 0.4)
	_add(CapsuleMesh.new(), Vector3(0, 1, 0), actor.color() if actor else Color.WHITE)
	_add(visor, Vector3(0, 1.55, -0.35), Color.DARK_SLATE_GRAY)


func _add(mesh: PrimitiveMesh, at: Vector3, color: Color) -> void:
	var material := StandardMaterial3D.new()
	material.albedo_color = color
	mesh.material = material
	var part := MeshInstance3D.new()
	part.mesh = mesh
	part.position = at
	add_child(part)
