#include <perfcap/segment/background.hpp>
#include <perfcap/silhouette/empty_room.hpp>
#include <perfcap/silhouette/subject_views.hpp>

#include "support/made_up_detector.hpp"

static Image<Rgb> exposed(Image<Rgb> image, const Vector3f& gains) {
    for (Rgb& pixel : image.pixels()) pixel = to_rgb(to_vector(pixel).cwiseProduct(gains));
    return image;
}

static double mean_difference(ImageView<Rgb> a, ImageView<Rgb> b, MaskView where = {}) {
    Vector2d sum = Vector2d::Zero();
    for (int i = 0; i < a.width * a.height; ++i) {
        const int x = i % a.width;
        const int y = i / a.width;
        if (where.empty() || where(x, y) != 0) sum += Vector2d((to_vector(a(x, y)) - to_vector(b(x, y))).norm(), 1);
    }
    return sum.x() / sum.y();
}

/// Camera 0's view of the actor, with what a detector would say of it.
struct Guided {
    Pose pose = actor().dance(0);
    synthetic::Shot shot = studio().shoot(0, actor(), pose, 1);
    SoftMask mask = MadeUpDetector().blunt_mask(0, pose);
    Keypoints keypoints = detail::projected(studio().rig()[0], true_figure(pose));
    SubjectSegmenter segmenter;

    View segment(MaskView changed, bool with_mask = true) {
        const auto stature = static_cast<float>(1.75 * studio().rig()[0].pixels_per_metre({0, 0, 1}));
        return segmenter.segment({shot.colour.view(), changed},
                                 {stature, keypoints, keypoints, with_mask ? &mask : nullptr});
    }

    double overlap_of(MaskView found) const { return overlap(found, shot.mask.view()); }

    /// Calls `use(x, y)` for the pixels within `reach` of a landmark.
    void around(int k, int reach, const std::function<void(int, int)>& use) const {
        const Eigen::Vector2i at = nearest(keypoints[k].pixel);
        for (int y = at.y() - reach; y <= at.y() + reach; ++y) {
            for (int x = at.x() - reach; x <= at.x() + reach; ++x) use(x, y);
        }
    }
};

TEST_CASE("exposure and white balance are undone, though a person is in the picture") {
    const Image<Rgb> plate = studio().plate(0, 0);
    const Image<Rgb> picture = studio().shoot(0, actor(), actor().dance(0), 1).colour;
    Image<Rgb> storage;
    CHECK(match_exposure(picture.view(), plate.view(), storage).data == picture.view().data);
    Dice dice;
    for (int trial = 0; trial < 5; ++trial) {
        const Vector3f gains = (Vector3d::Constant(dice.between(0.7, 1.1)) + dice.point(0.08)).cast<float>();
        const Image<Rgb> changed = exposed(picture, gains);
        CHECK(exposure_gains(changed.view(), plate.view()).cwiseProduct(gains).isApprox(Vector3f::Ones(), 0.015F));
        CHECK(mean_difference(match_exposure(changed.view(), plate.view(), storage), picture.view()) < 3);
    }
}

TEST_CASE("the estimated room has no ghost of someone who stays, and says where it is unknown") {
    const auto pose = [](int picture) { return moved(actor().dance(0), {0, picture < 9 ? 0 : 0.25, 0}); };
    const MadeUpDetector detector{.people = [&](int n) { return std::vector{pose(n)}; }, .masks = true};
    EmptyRoomEstimator estimator(detector, 0);
    for (int picture = 0; picture < 12; ++picture) {
        const Image<Rgb> colour = exposed(studio().shoot(0, actor(), pose(picture), picture).colour,
                                          Vector3f::Constant(1 - 0.02F * static_cast<float>(picture)));
        estimator.add({colour.view(), {}, {}, picture});
    }
    const EmptyRoom room = estimator.estimate();
    const Mask first = studio().shoot(0, actor(), pose(0), 0).mask;
    const Mask last = studio().shoot(0, actor(), pose(11), 0).mask;
    Mask uncovered(400, 400);
    for (std::size_t i = 0; i < first.pixels().size(); ++i) {
        if (first.pixels()[i] != 0 && last.pixels()[i] != 0) REQUIRE(room.known.pixels()[i] == 0);
        uncovered.pixels()[i] = first.pixels()[i] & room.known.pixels()[i];
    }
    CHECK(std::ranges::count(uncovered.pixels(), 255) > 300);
    CHECK(mean_difference(room.background.mean.view(), studio().plate(0, 0).view(), uncovered.view()) < 12);
    CHECK(mean_difference(room.background.mean.view(), studio().plate(0, 0).view(), room.known.view()) < 8);
}

TEST_CASE("a clean plate keeps its edge, and without one the colours sharpen the detector's word") {
    Guided guided;
    const Window whole{0, 0, 400, 400, 1};
    Mask blunt(400, 400);
    detail::paint_mask(guided.mask, whole, blunt);
    CHECK(guided.overlap_of(blunt.view()) < 0.87);
    CHECK(guided.overlap_of(guided.segment(guided.shot.mask.view()).mask) > 0.99);
    CHECK(guided.overlap_of(guided.segment({}).mask) > 0.93);
    CHECK(guided.overlap_of(guided.segment({}, false).mask) > 0.88);
}

TEST_CASE("a plate's faults are mended where they are: a missing head, a shadow, and a bystander") {
    Guided guided;
    Mask changed = guided.shot.mask;
    guided.around(landmark::nose, 25, [&](int x, int y) { changed(x, y) = 0; });
    guided.around(landmark::left_ankle, 25, [&](int x, int y) { changed(x, y) = 255; });
    for (int y = 50; y < 350; ++y) std::fill_n(&changed(5, y), 40, 255);
    CHECK(guided.overlap_of(changed.view()) < 0.6);
    CHECK(guided.overlap_of(guided.segment(changed.view()).mask) > 0.96);
}

TEST_CASE("the edge of furniture that hides a leg is no sure outline") {
    Guided guided;
    Mask changed = guided.shot.mask;
    guided.around(landmark::left_ankle, 22, [&](int x, int y) {
        changed(x, y) = 0;
        guided.shot.colour(x, y) = {90, 60, 30};
        guided.mask.odds(x / 4, y / 4) = -5;
    });
    const View view = guided.segment(changed.view());
    const auto at = [&](MaskView image, int k) {
        const Eigen::Vector2i pixel = nearest(guided.keypoints[k].pixel);
        return image(pixel.x(), pixel.y());
    };
    CHECK(at(view.mask, landmark::left_ankle) == 0);
    CHECK(at(view.sureness, landmark::left_ankle) < 60);
    CHECK(at(view.sureness, landmark::left_shoulder) == 255);
}

TEST_CASE("one of a group is told from someone who is alone") {
    Filmed filmed(actor().dance(0));
    SubjectViews subject(studio().rig(), MadeUpDetector{.masks = true});
    std::ignore = subject.look(filmed.views);
    CHECK_FALSE(subject.has_company(filmed.views));
    const Filmed partner(moved(actor().dance(1), {0.7, 0.5, 0}));
    for (int c = 0; c < 6; ++c) {
        Mask& mask = filmed.shots[c].mask;
        std::ranges::transform(mask.pixels(), partner.shots[c].mask.pixels(), mask.pixels().begin(), std::bit_or());
    }
    std::ignore = subject.look(filmed.views);
    CHECK(subject.has_company(filmed.views));
}
