// Joint positions as CSV: frame,time,joint,x,y,z, in metres.
#pragma once

#include <perfcap/body/kinematics.hpp>
#include <perfcap/fit/terms.hpp>
#include <perfcap/io/file/files.hpp>

namespace perfcap::io {

struct JointRow {
    int frame = 0;
    double time = 0;
    std::string joint;
    Vector3d position = Vector3d::Zero();
};

namespace detail {

/// One line's cells. Quotes protect the separator.
[[nodiscard]] inline std::vector<std::string> csv_cells(std::string_view line, char separator) {
    std::vector<std::string> cells(1);
    bool quoted = false;
    for (const char letter : line) {
        if (letter == '"') {
            quoted = !quoted;
        } else if (letter == separator && !quoted) {
            cells.emplace_back();
        } else {
            cells.back() += letter;
        }
    }
    return cells;
}

class JointColumns {
public:
    /// Empty unless the line is the header.
    [[nodiscard]] static std::optional<JointColumns> from(std::string_view line) {
        for (const char separator : {',', ';', '\t', '|'}) {
            JointColumns columns;
            columns.separator_ = separator;
            for (const std::string& cell : csv_cells(line, separator)) columns.names_.push_back(loose_name(cell));
            const auto once = [&](std::string_view name) { return std::ranges::count(columns.names_, name) == 1; };
            if (once("frame") && once("joint") && once("x") && once("y") && once("z")) return columns;
        }
        return std::nullopt;
    }

    [[nodiscard]] JointRow parse(std::string_view line) const {
        std::vector<std::string> cells = csv_cells(line, separator_);
        while (cells.size() > names_.size() && trimmed(cells.back()).empty()) cells.pop_back();
        if (cells.size() > names_.size()) throw Error("it has more cells than the header; write decimals with a point");
        cells.resize(names_.size() + 1);
        const auto cell = [&](std::string_view name) {
            return cells[std::ranges::find(names_, name) - names_.begin()];
        };
        const auto number = [&](std::string_view name) {
            const std::optional<double> value = parse_decimal(cell(name));
            if (!value || std::abs(*value) > 1e9)
                throw Error("'", cell(name), "' under ", name, " is not a plain number");
            return *value;
        };
        return {static_cast<int>(std::lround(number("frame"))),
                cell("time").empty() ? 0 : number("time"),
                std::string(trimmed(cell("joint"))),
                {number("x"), number("y"), number("z")}};
    }

private:
    char separator_ = ',';
    std::vector<std::string> names_;
};

}  // namespace detail

/// Columns may come in any order, between commas, semicolons or tabs, and decimals may have a comma.
[[nodiscard]] inline std::vector<JointRow> read_joints(const Path& path) {
    const std::string text = read_text(path);
    std::optional<detail::JointColumns> columns;
    std::vector<JointRow> rows;
    detail::for_each_line(text, [&](int number, std::string_view line) {
        if (detail::trimmed(line, " \t,;|\"").empty() || line.starts_with('#')) return;
        if (line.size() > limits::line_bytes)
            throw Error(path.string(), ", line ", number, ": too long to be a row of joints; export it again");
        if (const auto header = detail::JointColumns::from(line)) {
            columns = header;
            return;
        }
        try {
            if (columns) rows.push_back(columns->parse(line));
        } catch (const Error& error) {
            throw Error(path.string(), ", line ", number, ": ", error.what());
        }
    });
    if (rows.empty())
        throw Error(path.string(), ": no joints; it needs the header frame,time,joint,x,y,z and a row for each joint");
    return rows;
}

/// The earliest frame of a start file.
struct Start {
    int frame = 0;
    double time = 0;
    std::vector<JointHint> hints;
    /// Joints in the file that the skeleton does not have.
    std::vector<std::string> unknown;
};

template <Skeleton S>
[[nodiscard]] Start read_start(const Path& path) {
    const std::vector<JointRow> rows = read_joints(path);
    const JointRow first = std::ranges::min(rows, {}, &JointRow::frame);
    Start start{first.frame, first.time, {}, {}};
    for (const JointRow& row : rows) {
        if (row.frame != first.frame) continue;
        const auto joint = std::ranges::find(S::joints, detail::loose_name(row.joint),
                                             [](const JointInfo& info) { return detail::loose_name(info.name); });
        if (joint == S::joints.end()) {
            start.unknown.push_back(row.joint);
        } else {
            start.hints.push_back({static_cast<int>(joint - S::joints.begin()), row.position});
        }
    }
    if (start.hints.size() < 3)
        throw Error(path.string(), ": fewer than three known joints in frame ", first.frame,
                    "; use names such as left_shoulder and right_knee");
    Eigen::AlignedBox3d box;
    for (const JointHint& hint : start.hints) box.extend(hint.position);
    if (box.diagonal().norm() > 10)
        throw Error(path.string(), ": the joints are ", box.diagonal().norm(), " m apart; give them in metres");
    return start;
}

inline constexpr std::string_view joints_header = "frame,time,joint,x,y,z\n";

template <Skeleton S>
void write_joint_rows(std::ostream& stream, int frame, double time, const JointPositions<S>& joints) {
    for (int j = 0; j < S::size; ++j) {
        stream << frame << ',' << detail::fixed(time, 6) << ',' << S::joints[j].name;
        for (int k = 0; k < 3; ++k) stream << ',' << detail::fixed(joints[j][k], 5);
        stream << '\n';
    }
}

}  // namespace perfcap::io
