// Joint positions as a TRC marker file, for OpenSim: metres, Y up, and frames counted from 1.
#pragma once

#include <perfcap/io/file/files.hpp>
#include <perfcap/io/format/animation.hpp>

namespace perfcap::io {

/// The first pose is frame `first` of its take, which gives the times.
template <Skeleton S>
void write_trc(const Path& path, const Animation<S>& animation, int first = 0) {
    AtomicFile file(path);
    std::ostream& out = file.stream();
    const std::string rate = detail::fixed(animation.fps, 6);
    const int frames = count_of(animation.poses);
    out << "PathFileType\t4\t(X/Y/Z)\t" << path.filename().string() << '\n'
        << "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame\tOrigNumFrames\n"
        << rate << '\t' << rate << '\t' << frames << '\t' << S::size << "\tm\t" << rate << '\t' << first + 1 << '\t'
        << frames << "\nFrame#\tTime";
    for (const JointInfo& joint : S::joints) out << '\t' << joint.name << "\t\t";
    out << "\n\t";
    for (int j = 1; j <= S::size; ++j) out << "\tX" << j << "\tY" << j << "\tZ" << j;
    out << "\n\n";
    const Matrix3d turn = to_y_up(animation.up);
    for (int i = 0; i < frames; ++i) {
        out << first + i + 1 << '\t' << detail::fixed((first + i) / animation.fps, 6);
        const Kinematics<S> posed(animation.body->joints, animation.poses[i]);
        for (const Vector3d& joint : posed.positions) {
            for (const double value : Vector3d(turn * joint)) out << '\t' << detail::fixed(value, 5);
        }
        out << '\n';
    }
    file.commit();
}

}  // namespace perfcap::io
