// What the surface trackers return for each frame, with the measures of de Aguiar et al., table 1.
#pragma once

#include <optional>
#include <perfcap/core/geometry.hpp>
#include <vector>

namespace perfcap {

struct SurfaceQuality {
    /// Intersection over union of the mesh's and the subject's silhouettes.
    double overlap = 0;
    /// As a share of the first frame's volume; negative if the mesh has shrunk.
    double volume_change = 0;
    /// 0 if all triangles are equilateral.
    double triangle_distortion = 0;
    /// The reliable 3D trajectories, or by default the vertices and cameras with a usable flow.
    int features = 0;
    /// One over the features' mean distance from their viewing rays, in 1/m.
    std::optional<double> confidence;
    /// Some of the mesh is probably wrong.
    bool doubtful = false;
    /// The subject was not found, and the mesh is the last one known.
    bool lost = false;
};

/// In world coordinates. The triangles and colours are those of the tracker's `mesh()`.
struct SurfaceResult {
    std::vector<Vector3f> vertices;
    SurfaceQuality quality;
};

}  // namespace perfcap
