// A detector that knows the truth, and spoils it as real ones do: with noise, swapped sides, gaps and a blunt mask.
#pragma once

#include <perfcap/fit/keypoint_match.hpp>
#include <perfcap/image/distance.hpp>
#include <perfcap/keypoints/detector.hpp>

#include "support/scene.hpp"

inline Figure true_figure(const Pose& pose) {
    static const LandmarkSites sites = landmark_sites(actor().body());
    return figure_of(sites, PosedBody(actor().body(), pose));
}

inline double figure_error(const Figure& figure, const Figure& truth) {
    double sum = 0;
    for (int k = 0; k < landmark::count; ++k)
        sum += figure[k].known() ? (figure[k].position - truth[k].position).norm() : 0.1;
    return 1000 * sum / landmark::count;
}

/// The actor's pose, turned about a world axis through the pelvis, and moved.
inline Pose moved(Pose pose, const Vector3d& shift, const Vector3d& turn = Vector3d::Zero()) {
    pose.head<3>() += shift;
    pose.segment<3>(3) = rotation_vector<double>(rotation_matrix(turn) * rotation_matrix<double>(pose.segment<3>(3)));
    return pose;
}

inline Pose seated_pose() {
    Pose pose = actor().dance(0);
    for (const char* side : {"left_", "right_"}) {
        pose.segment<3>(Human::joints[*find_joint<Human>(concat(side, "hip"))].offset) = Vector3d(-1.5, 0, 0);
        pose[Human::joints[*find_joint<Human>(concat(side, "knee"))].offset] = 1.5;
    }
    return moved(pose, {0, 0, -0.4});
}

struct MadeUpDetector {
    Rig<> rig = studio().rig();
    /// Everyone who is in a picture.
    std::function<std::vector<Pose>(int)> people = [](int picture) {
        return std::vector{actor().dance(picture / 25.0)};
    };
    /// In metres; and the chances of a keypoint's being left out, and of a view's arms or legs being swapped.
    double noise = 0.025;
    double gaps = 0.1;
    double swaps = 0.12;
    bool masks = false;
    std::function<Figure(const Pose&)> figure_in = true_figure;

    std::vector<Detection> detect(int camera, const View& view, const std::optional<PersonCircle>& /*expected*/) const {
        Dice dice(1000 * view.picture + camera);
        std::vector<Detection> found;
        for (const Pose& pose : people(view.picture)) {
            Detection person;
            const Figure figure = figure_in(pose);
            for (int k = 0; k < landmark::count; ++k) {
                const auto pixel = rig[camera].project(figure[k].position + dice.point(noise));
                if (pixel && dice.between(0, 1) >= gaps) person.keypoints[k] = {pixel->cast<float>(), 0.9F};
            }
            for (const landmark::Group group : {landmark::arms, landmark::legs}) {
                if (dice.between(0, 1) < swaps) swap_sides(person.keypoints, group);
            }
            if (masks) person.mask = blunt_mask(camera, pose);
            found.insert(found.begin() + dice.below(count_of(found) + 1), person);
        }
        return found;
    }

    /// A quarter of the picture's size, too fat, and off to one side.
    SoftMask blunt_mask(int camera, const Pose& pose) const {
        const Window window{0, 0, rig[camera].width / 4, rig[camera].height / 4, 4};
        Rasteriser drawn;
        drawn.draw(rig[camera], {PosedBody(actor().body(), pose).vertices(), actor().body().mesh.triangles}, window);
        SoftMask mask{signed_distance(drawn.silhouette().view()), Eigen::Affine2f(Eigen::Scaling(0.25F))};
        mask.from_pixel.translation() = Vector2f(-0.1F, -0.375F);
        for (float& odds : mask.odds.pixels()) odds = 0.3F - odds;
        return mask;
    }
};

/// The frame as picture number `picture`, without its masks.
inline std::vector<View> unmasked(std::vector<View> views, int picture) {
    for (View& view : views) view = {view.colour, {}, {}, picture};
    return views;
}
