// The generic body: an adult of 1.75 m, modelled as ellipsoids swept along the bones and melted into one surface.
#pragma once

#include <perfcap/body/human_shape.hpp>
#include <perfcap/mesh/isosurface.hpp>
#include <perfcap/mesh/laplacian.hpp>

namespace perfcap {

namespace detail {

using Triple = std::array<double, 3>;

[[nodiscard]] inline Vector3d from_centimetres(const Triple& triple) {
    return Vector3d(triple[0], triple[1], triple[2]) / 100;
}

/// An ellipsoid that moves from `from` to `to` while its radii change.
struct Sweep {
    std::string_view joint;
    Triple from;
    Triple from_radii;
    Triple to;
    Triple to_radii;
};

// In centimetres, for the left side.
// clang-format off
inline constexpr auto generic_joints = std::to_array<std::pair<std::string_view, Triple>>({
    {"pelvis",   {0, 96, 0}},      {"waist",    {0, 102, -1.5}},    {"spine", {0, 112, -2}},
    {"chest",    {0, 124, -2.5}},  {"neck",     {0, 149, -2.5}},    {"head",  {0, 158, -0.5}},
    {"clavicle", {3, 142, -1}},    {"shoulder", {18, 141.5, -1.5}}, {"elbow", {45.5, 141.5, -1.5}},
    {"wrist",    {70, 141.5, -1.5}},
    {"hip",      {8.7, 92, 0}},    {"knee",     {8.7, 50, 0}},      {"ankle", {8.7, 8, 0}},
});

inline constexpr auto generic_sweeps = std::to_array<Sweep>({
    {"pelvis",   {0, 92, -0.5},       {15.5, 10, 10.5}, {0, 99.5, 0},        {15, 7, 10}},
    {"waist",    {0, 102.5, 0.6},     {14.3, 6, 10},    {0, 110, 1},         {14, 6, 10}},
    {"spine",    {0, 113, 1},         {14, 6, 10.2},    {0, 122.5, 0.8},     {14.6, 6, 10.8}},
    {"chest",    {0, 125.5, 0.6},     {15.2, 7, 11.4},  {0, 137, -0.8},      {15.5, 10, 10.4}},
    {"neck",     {0, 149, -2},        {5.6, 4, 5.6},    {0, 156, -0.3},      {5, 4, 5.2}},
    {"head",     {0, 166.5, 0.8},     {7.6, 8.5, 9.6},  {0, 157, 4.8},       {4.8, 4.5, 5.2}},
    {"head",     {0, 164, 9.8},       {0.8, 1, 0.8},    {0, 161, 10.8},      {1.4, 1.1, 1.4}},
    {"clavicle", {4, 145, -2.5},      {5, 4.5, 5},      {14, 142, -1.8},     {4.5, 4.8, 5.6}},
    {"shoulder", {19.5, 141.5, -1.5}, {4.5, 5.3, 5.3},  {43.5, 141.5, -1.5}, {3.5, 3.9, 4}},
    {"elbow",    {47.5, 141.5, -1.5}, {3.5, 3.9, 4},    {53, 141.5, -1.5},   {4, 3.9, 4.2}},
    {"elbow",    {53, 141.5, -1.5},   {4, 3.9, 4.2},    {68.5, 141.5, -1.5}, {2, 2.3, 2.9}},
    {"wrist",    {72, 141.5, -1.5},   {2, 2.1, 3},      {79.5, 141.3, -1.3}, {3, 2, 4.3}},
    {"wrist",    {79.5, 141.3, -1.3}, {3, 2, 4.3},      {86, 140.3, -1.3},   {2.2, 1.6, 3.2}},
    {"wrist",    {74.5, 141, 0.5},    {1.8, 1.8, 1.8},  {79.5, 140, 4.2},    {1.6, 1.6, 1.6}},
    {"hip",      {8.9, 86, -0.3},     {8.2, 9, 9.2},    {8.7, 53, 0.3},      {5.4, 4, 5.8}},
    {"knee",     {8.7, 47, 0},        {5.3, 4, 5.6},    {8.7, 36, -1},       {5.5, 5, 5.9}},
    {"knee",     {8.7, 36, -1},       {5.5, 5, 5.9},    {8.7, 11, -0.3},     {3.3, 3, 3.8}},
    {"ankle",    {8.7, 4.3, -2},      {3.6, 4.3, 4.3},  {9.2, 2.6, 14.5},    {4.6, 2.6, 5.5}},
    {"ankle",    {8.7, 7, 0.5},       {3.3, 3, 4},      {9, 4, 8},           {3.8, 3, 4}},
});
// clang-format on

/// The signed distance to the generic body, and which joint each place belongs to.
class GenericField {
public:
    GenericField() {
        for (const Sweep& sweep : generic_sweeps) {
            for (const SidedJoint joint : both_sides(sweep.joint)) {
                parts_.push_back({joint.index, joint.mirrored(from_centimetres(sweep.from)),
                                  joint.mirrored(from_centimetres(sweep.to)), from_centimetres(sweep.from_radii),
                                  from_centimetres(sweep.to_radii)});
            }
        }
    }

    [[nodiscard]] float operator()(const Vector3f& at) const {
        const Distances distances = distances_to_joints(at.cast<double>());
        double distance = distances.minCoeff();
        if (distance < 10 * melt) distance -= melt * std::log(((distance - distances) / melt).exp().sum());
        // A slit below the crotch keeps the thighs apart however coarsely the field is sampled.
        const double slit = std::min(0.003 - std::abs(at.x()), crotch - at.y());
        return static_cast<float>(std::max(distance, slit));
    }

    [[nodiscard]] VectorXd joint_weights(const Vector3f& at) const {
        const Distances distances = distances_to_joints(at.cast<double>());
        const VectorXd weights = ((distances.minCoeff() - distances) / melt).exp();
        return weights / weights.sum();
    }

private:
    using Distances = Eigen::Array<double, Human::size, 1>;
    static constexpr double melt = 0.005;
    static constexpr double crotch = 0.81;

    struct Part {
        int joint;
        Vector3d from;
        Vector3d to;
        Vector3d from_radii;
        Vector3d to_radii;
    };

    [[nodiscard]] Distances distances_to_joints(const Vector3d& at) const {
        Distances distances = Distances::Constant(1);
        for (const Part& part : parts_) {
            const Vector3d along = part.to - part.from;
            const double t = share_along(Vector3d(at - part.from), along);
            const Vector3d offset = at - part.from - t * along;
            const Vector3d radii = part.from_radii + t * (part.to_radii - part.from_radii);
            const double scaled = offset.cwiseQuotient(radii).norm();
            const double distance = scaled < 1e-6 ? -radii.minCoeff() : offset.norm() * (1 - 1 / scaled);
            distances[part.joint] = std::min(distances[part.joint], distance);
        }
        return distances;
    }

    std::vector<Part> parts_;
};

}  // namespace detail

/// One closed, skinned surface with shape modes. `spacing` is the distance between vertices in metres.
[[nodiscard]] inline Body<Human> generic_body(float spacing = 0.02F) {
    Body<Human> body;
    for (const auto& [name, place] : detail::generic_joints) {
        for (const auto joint : detail::both_sides(name)) {
            body.joints[joint.index] = joint.mirrored(detail::from_centimetres(place));
        }
    }
    const detail::GenericField field;
    body.mesh =
        isosurface(sample_volume(field, {Vector3f(-0.92F, -0.03F, -0.15F), Vector3f(0.92F, 1.79F, 0.24F)}, spacing));

    // Skin slides over the joints, so the weights are smoothed along the surface over about this many metres.
    constexpr double blend = 0.016;
    const int count = count_of(body.mesh.vertices);
    MatrixXd weights(count, Human::size);
    for (int v = 0; v < count; ++v) weights.row(v) = field.joint_weights(body.mesh.vertices[v]);
    weights = smooth_field(view_of(body.mesh), weights, VectorXd::Constant(count, std::pow(spacing / blend, 2)));
    for (int v = 0; v < count; ++v) body.skin.push_back(heaviest_influences(weights.row(v)));

    apply_human_rules(body);
    body.modes = human_shape_modes(body);
    return body;
}

}  // namespace perfcap
