"""Imports a result's animation files into Blender and compares them with joints.csv and with its meshes.

    blender --background --python-exit-code 1 --python tools/check-blender.py -- RESULT
"""
import builtins
import csv
import json
import sys
from pathlib import Path

import bpy
import numpy
from mathutils import Quaternion, Vector, kdtree

# Blender 3.4's importers predate NumPy 1.24 and Python 3.11.
numpy.bool = bool
plain_open = builtins.open
builtins.open = lambda file, mode="r", *rest, **named: plain_open(file, mode.replace("U", ""), *rest, **named)

TOLERANCE = 0.001
result = Path(sys.argv[sys.argv.index("--") + 1])
report = json.loads((result / "report.json").read_text())
first = report["settings"]["frames"][0]


def to_blender(point):
    """From the calibration's axes to Y up, and from there to Blender's Z up."""
    up = Vector(report["up"])
    turn = Quaternion((1, 0, 0), numpy.pi) if up.y < -0.999999 else up.rotation_difference(Vector((0, 1, 0)))
    x, y, z = turn @ Vector(point)
    return Vector((x, -z, y))


def fresh_scene():
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.render.fps = round(report["rate"])
    scene.render.fps_base = scene.render.fps / report["rate"]
    return scene


def worst_joint(scene, start):
    armature = next(item for item in scene.objects if item.type == "ARMATURE")
    worst = 0
    for row in csv.DictReader(open(result / "joints.csv")):
        frame = int(row["frame"]) - first + start
        if frame != scene.frame_current:
            scene.frame_set(frame)
        head = armature.matrix_world @ armature.pose.bones[row["joint"]].head
        worst = max(worst, (head - to_blender([float(row[axis]) for axis in "xyz"])).length)
    return worst


def worst_vertex(scene):
    """Blender's importer may reorder vertices, so each is compared with the nearest of the PLY's."""
    surface = next(item for item in scene.objects if item.type == "MESH")
    worst = 0
    for path in sorted((result / "mesh").glob("*.ply"))[::10]:
        header, body = path.read_bytes().split(b"end_header\n", 1)
        count = int(header.split(b"element vertex ")[1].split()[0])
        tree = kdtree.KDTree(count)
        for index, vertex in enumerate(numpy.frombuffer(body, [("at", "<f4", 3), ("colour", "u1", 3)], count)):
            tree.insert(to_blender(vertex["at"]), index)
        tree.balance()
        scene.frame_set(int(path.stem) - first)
        played = surface.evaluated_get(bpy.context.evaluated_depsgraph_get())
        worst = max(worst, *(tree.find(played.matrix_world @ vertex.co)[2] for vertex in played.data.vertices))
    return worst


errors = {}
skeletal = (result / "joints.csv").exists()
scene = fresh_scene()
bpy.ops.import_scene.gltf(filepath=str(result / "performance.glb"))
if skeletal:
    errors["performance.glb, joints"] = worst_joint(scene, 0)
if report["method"] in ("capture", "surface", "refine"):
    errors["performance.glb, vertices"] = worst_vertex(scene)

if (result / "surface.pc2").exists():
    scene = fresh_scene()
    bpy.ops.wm.obj_import(filepath=str(result / "surface.obj"))
    cache = next(iter(scene.objects)).modifiers.new("cache", "MESH_CACHE")
    cache.cache_format, cache.filepath = "PC2", str(result / "surface.pc2")
    errors["surface.pc2"] = worst_vertex(scene)

if skeletal:
    scene = fresh_scene()
    scene.render.fps = 1
    bpy.ops.import_anim.bvh(filepath=str(result / "motion.bvh"), update_scene_fps=True)
    assert abs(scene.render.fps / scene.render.fps_base - report["rate"]) < 0.01, "the BVH has another frame rate"
    scene.frame_set(0)
    errors["motion.bvh"] = worst_joint(scene, 1)

for name, error in errors.items():
    print(f"{name}: at most {1000 * error:.3f} mm off")
assert max(errors.values()) < TOLERANCE
