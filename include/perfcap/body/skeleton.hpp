// Skeletons as compile-time trees of joints:
//
//     constexpr auto arm = joint<"shoulder", Ball>(joint<"elbow", Hinge<Axis::x>>(joint<"wrist", Fixed>()));
//     static_assert(dof(arm) == 4);
//     using Arm = SkeletonOf<decltype(arm)>;
//
// Parents, levels and each joint's place in the pose vector are constants. Where the joints sit is run-time
// data, in `Body`. In the rest pose every joint's axes are the body's.
#pragma once

#include <algorithm>
#include <array>
#include <boost/hana/concat.hpp>
#include <boost/hana/flatten.hpp>
#include <boost/hana/prepend.hpp>
#include <boost/hana/tuple.hpp>
#include <boost/hana/unpack.hpp>
#include <concepts>
#include <optional>
#include <string_view>

namespace perfcap {

enum class Axis : unsigned char { x, y, z };

/// How a joint's part of the pose vector is read.
enum class Motion : unsigned char {
    free,  ///< a translation, then a rotation vector
    ball,  ///< a rotation vector
    axes,  ///< an angle about each of `dof` axes, each carried by the one before
};

struct Mobility {
    Motion motion = Motion::axes;
    int dof = 0;
    std::array<Axis, 2> axes{};
};

template <class K>
concept JointKind = std::same_as<decltype(K::mobility), const Mobility>;

struct Free {
    static constexpr Mobility mobility{Motion::free, 6};
};

struct Ball {
    static constexpr Mobility mobility{Motion::ball, 3};
};

template <Axis First, Axis Second>
    requires(First != Second)
struct TwoAxis {
    static constexpr Mobility mobility{Motion::axes, 2, {First, Second}};
};

template <Axis About>
struct Hinge {
    static constexpr Mobility mobility{Motion::axes, 1, {About}};
};

struct Fixed {
    static constexpr Mobility mobility{};
};

/// One row of a flattened skeleton. Parents come before their children, and a subtree's rows are adjacent.
struct JointInfo {
    std::string_view name;
    Mobility mobility;
    /// Steps from the root.
    int level = 0;
    /// -1 for the root.
    int parent = -1;
    /// Where the joint's values start in the pose vector.
    int offset = 0;
    /// One past its last descendant.
    int subtree_end = 0;
};

/// A string literal as a template argument.
template <std::size_t Size>
struct Name {
    std::array<char, Size> letters{};

    // NOLINTNEXTLINE(*-avoid-c-arrays, *-explicit-*): only an implicit array reference deduces a literal's size
    constexpr Name(const char (&text)[Size]) { std::copy_n(text, Size, letters.begin()); }
    [[nodiscard]] constexpr std::string_view view() const { return {letters.data(), Size - 1}; }
};

template <class T>
concept JointTree = requires { T::rows(0); };

template <Name Called, JointKind Kind, JointTree... Children>
struct Joint {
    /// The subtree in depth-first order, as a Hana tuple of `JointInfo`.
    static constexpr auto rows(int level) {
        namespace hana = boost::hana;
        return hana::prepend(hana::flatten(hana::make_tuple(Children::rows(level + 1)...)),
                             JointInfo{Called.view(), Kind::mobility, level});
    }
};

template <Name Called, JointKind Kind, JointTree... Children>
[[nodiscard]] constexpr Joint<Called, Kind, Children...> joint(Children... /*children*/) {
    return {};
}

namespace detail {

template <JointTree Tree>
consteval auto flatten_joints() {
    auto joints = boost::hana::unpack(Tree::rows(0), [](auto... rows) { return std::array{rows...}; });
    for (int i = 0; i < static_cast<int>(joints.size()); ++i) {
        JointInfo& joint = joints[i];
        if (i > 0) joint.offset = joints[i - 1].offset + joints[i - 1].mobility.dof;
        joint.parent = i - 1;
        while (joint.parent >= 0 && joints[joint.parent].level >= joint.level) --joint.parent;
        for (int k = i; k >= 0; k = joints[k].parent) joints[k].subtree_end = i + 1;
    }
    return joints;
}

}  // namespace detail

template <JointTree Tree>
struct SkeletonOf {
    static constexpr auto joints = detail::flatten_joints<Tree>();
    static constexpr int size = static_cast<int>(joints.size());
    static constexpr int dof = joints.back().offset + joints.back().mobility.dof;

    static_assert(std::ranges::all_of(joints,
                                      [](const JointInfo& joint) {
                                          return std::ranges::count(joints, joint.name, &JointInfo::name) == 1;
                                      }),
                  "two joints of this skeleton have the same name");
};

template <class S>
concept Skeleton = requires {
    { S::joints[0] } -> std::convertible_to<JointInfo>;
    requires S::size == static_cast<int>(S::joints.size()) && S::dof >= 0;
};

template <JointTree Tree>
[[nodiscard]] constexpr int dof(Tree /*tree*/) {
    return SkeletonOf<Tree>::dof;
}

template <Skeleton S>
[[nodiscard]] constexpr std::optional<int> find_joint(std::string_view name) {
    const auto found = std::ranges::find(S::joints, name, &JointInfo::name);
    if (found == S::joints.end()) return std::nullopt;
    return static_cast<int>(found - S::joints.begin());
}

/// A joint's index, looked up at compile time.
template <Skeleton S, Name Called>
[[nodiscard]] consteval int joint_index() {
    constexpr auto index = find_joint<S>(Called.view());
    static_assert(index.has_value(), "this skeleton has no joint of that name");
    return index.value_or(0);
}

/// Whether `joint` is `root` or hangs from it.
template <Skeleton S>
[[nodiscard]] constexpr bool in_subtree(int joint, int root) {
    return joint >= root && joint < S::joints[root].subtree_end;
}

}  // namespace perfcap
