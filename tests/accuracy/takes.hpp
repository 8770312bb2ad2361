// Generated takes with exact truth, of an actor whom the tracker's body cannot become.
#pragma once

#include <perfcap/io/format/ply.hpp>

#include "support/keypoint_files.hpp"
#include "support/made_up_detector.hpp"

/// Lopsided, with bones and bulges that no shape mode gives, and in wrinkled clothes that billow.
class OddActor {
public:
    explicit OddActor(int seed) : seed_(seed), actor_(seed), body_(actor_.body()) {
        const auto warped = [&](const Vector3f& at) -> Vector3f {
            return at + 0.03F * Vector3f(noise(at / 0.45F, 1), noise(at / 0.45F, 2), noise(at / 0.45F, 3));
        };
        const std::vector<Vector3f> normals = vertex_normals(view_of(body_.mesh));
        for (std::size_t v = 0; v < normals.size(); ++v)
            body_.mesh.vertices[v] =
                warped(body_.mesh.vertices[v]) + 0.028F * noise(pattern()[v] / 0.14F, 4) * normals[v];
        for (Vector3d& joint : body_.joints) joint = warped(joint.cast<float>()).cast<double>();
    }

    [[nodiscard]] const Body<Human>& body() const { return body_; }
    [[nodiscard]] const std::vector<Vector3f>& pattern() const { return actor_.pattern(); }
    [[nodiscard]] Pose dance(double seconds) const { return actor_.dance(seconds); }

    [[nodiscard]] Mesh dressed(const Pose& pose, double seconds) const {
        Mesh mesh{PosedBody(body_, pose).vertices(), body_.mesh.triangles, {}};
        const std::vector<Vector3f> normals = vertex_normals(view_of(mesh));
        const Vector3f wind(0, 4 * static_cast<float>(seconds), 0);
        for (std::size_t v = 0; v < normals.size(); ++v) {
            const float billow = 0.025F * noise(pattern()[v] / 0.25F + wind, 5);
            mesh.vertices[v] += (billow + 0.009F * noise(pattern()[v] / 0.06F + wind, 6)) * normals[v];
        }
        return mesh;
    }

private:
    [[nodiscard]] float noise(const Vector3f& at, int kind) const {
        return synthetic::smooth_noise(
            at + Vector3f(17.3F * static_cast<float>(seed_), 0, 31.7F * static_cast<float>(kind)));
    }

    int seed_;
    synthetic::Actor actor_;
    Body<Human> body_;
};

struct GateScene {
    int seed = 1;
    int cameras = 6;
    int frames = 8;
    /// Furniture in the actor's own colours, exposure that drifts, a walk across the room, keypoints and no plate.
    bool furnished = false;
    /// The body stands still; only its clothes move.
    bool still = false;
};

class GateTake : public Scratch {
public:
    static constexpr int pixels = 400;
    static constexpr double fps = 25;

    explicit GateTake(const GateScene& scene)
        : scene_(scene), actor_(scene.seed), studio_(synthetic::ring_of_cameras(scene.cameras, pixels)) {
        io::write_calibration(*this / "calibration.toml", studio_.rig());
        const char* room =
            scene.furnished ? "keypoints = '{camera}.csv'" : "background = '{camera}.png'\nstart = 'start.csv'";
        write("take.toml", concat("calibration = 'calibration.toml'\nframes = '{camera}.mp4'\n", room, '\n'));
        write("start.csv", rough_start());
        std::ostringstream joints;
        std::vector<Mesh> meshes;
        for (int frame = 0; frame < scene.frames; ++frame) {
            const PosedBody posed(actor_.body(), pose(frame));
            io::write_joint_rows<Human>(joints, frame, frame / fps, posed.joints());
            meshes.push_back(actor_.dressed(pose(frame), frame / fps));
            if (frame % (1 + scene.frames / 4) != 0) continue;
            io::write_ply(*this / "truth/mesh" / io::numbered(frame, ".ply"), view_of(meshes.back()));
            io::write_ply(*this / "skinned" / io::numbered(frame, ".ply"), {posed.vertices(), meshes.back().triangles});
        }
        write("truth/joints.csv", concat(io::joints_header, joints.str()));
        ThreadPool().for_each(scene.cameras, [&](int c) { film(c, meshes); });
    }

private:
    [[nodiscard]] Pose pose(int frame) const {
        const Pose danced = actor_.dance(scene_.still ? 0 : frame / fps);
        const double walked = scene_.furnished ? 1.2 * frame / scene_.frames - 0.6 : 0;
        return moved(danced, {walked, -walked / 2, 0});
    }

    /// Without it, where silhouettes put a forearm that lies before the trunk can be a toss-up, which rounding decides.
    [[nodiscard]] std::string rough_start() const {
        JointPositions<Human> joints = PosedBody(actor_.body(), pose(0)).joints();
        Dice dice(scene_.seed);
        for (Vector3d& joint : joints) joint += dice.point(0.04);
        std::ostringstream rows;
        io::write_joint_rows<Human>(rows, 0, 0, joints);
        return concat(io::joints_header, rows.str());
    }

    /// A pouffe and a table that hide the legs from some cameras, and a tall plant behind the arms.
    static void furnish(Mesh& mesh, std::vector<Vector3f>& pattern) {
        struct Piece {
            Vector3f centre;
            Vector3f radii;
            /// The place in the actor's clothes that gives its colour.
            Vector3f cloth;
        };
        static const Mesh unit = ball(1, 0.15F);
        for (const Piece& piece : {Piece{{1.4F, 0.3F, 0.2F}, {0.35F, 0.35F, 0.3F}, {0, 0.5F, 0}},
                                   Piece{{-0.3F, -1.3F, 0.55F}, {0.5F, 0.3F, 0.06F}, {0.6F, 1.3F, 0}},
                                   Piece{{-1.2F, 1.6F, 0.9F}, {0.12F, 0.12F, 0.9F}, {0, 1.25F, 0}}}) {
            const int first = count_of(mesh.vertices);
            for (const auto& [a, b, c] : unit.triangles) mesh.triangles.push_back({first + a, first + b, first + c});
            for (const Vector3f& vertex : unit.vertices) {
                mesh.vertices.emplace_back(piece.centre + piece.radii.cwiseProduct(vertex));
                pattern.emplace_back(piece.cloth + 0.2F * vertex);
            }
        }
    }

    void film(int c, std::span<const Mesh> meshes) const {
        const std::string& name = studio_.rig()[c].name;
        io::VideoWriter video(*this / (name + ".mp4"), pixels, pixels, fps);
        for (int frame = 0; frame < scene_.frames; ++frame) {
            Mesh mesh = meshes[frame];
            std::vector<Vector3f> pattern = actor_.pattern();
            if (scene_.furnished) furnish(mesh, pattern);
            Image<Rgb> picture = studio_.shoot(c, view_of(mesh), pattern, frame).colour;
            if (scene_.furnished) {
                const auto gain = static_cast<float>(1 + 0.08 * std::sin(0.2 * frame + c));
                for (Rgb& pixel : picture.pixels()) pixel = to_rgb(gain * to_vector(pixel));
            }
            video.add(picture.view());
        }
        video.finish();
        if (scene_.furnished) {
            write(name + ".csv", deeplabcut_text(keypoints(c)));
        } else {
            io::write_png(*this / (name + ".png"), studio_.plate(c, -1));
        }
    }

    [[nodiscard]] KeypointTrack keypoints(int c) const {
        MadeUpDetector detector{studio_.rig(), [&](int picture) { return std::vector{pose(picture)}; }, 0.015, 0.03};
        detector.figure_in = [&, sites = landmark_sites(actor_.body())](const Pose& posed) {
            return figure_of(sites, PosedBody(actor_.body(), posed));
        };
        KeypointTrack track(scene_.frames);
        for (int picture = 0; picture < scene_.frames; ++picture)
            track[picture] = {detector.detect(c, {{}, {}, {}, picture}, {})[0].keypoints};
        return track;
    }

    GateScene scene_;
    OddActor actor_;
    synthetic::Studio studio_;
};
