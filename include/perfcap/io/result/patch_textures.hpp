// The sharp textures of a high-speed result. Each is a PNG that holds the patches' colours in order, row after row.
// `index.json` lists them, and how each triangle is cut into patches.
#pragma once

#include <perfcap/highspeed/result.hpp>
#include <perfcap/io/file/json_file.hpp>
#include <perfcap/io/format/image_file.hpp>

namespace perfcap::io {

/// What the index says of one texture. `camera` is empty for one from all cameras.
struct TextureEntry {
    std::string camera;
    double time = 0;

    void archive(Archive& archive) { archive(camera, time); }
};

/// `number` is the texture's place in the index.
inline void write_patch_texture(const Path& folder, int number, const PatchColours& colours) {
    constexpr int width = 1024;
    Image<Rgb> picture(width, (count_of(colours) + width - 1) / width);
    std::ranges::transform(colours, picture.pixels().begin(),
                           [](const auto& colour) { return Rgb{colour[0], colour[1], colour[2]}; });
    write_png(folder / numbered(number, ".png"), picture);
}

/// Times rise for each camera.
inline void write_texture_index(const Path& folder, std::span<const TextureEntry> entries, const Patches& patches) {
    detail::Json index{{"cuts", patches.cuts()}, {"textures", detail::Json::array()}};
    for (const TextureEntry& entry : entries)
        index["textures"].push_back({{"camera", entry.camera}, {"time", entry.time}});
    detail::write_json(folder / "index.json", index);
}

/// Reads each texture when it is needed, and keeps the latest two of each camera.
class PatchTextures {
public:
    /// The textures on either side of a time, and how far that lies from one to the other.
    struct Between {
        std::shared_ptr<const PatchColours> before;
        std::shared_ptr<const PatchColours> after;
        float share = 0;
    };

    explicit PatchTextures(Path folder) : folder_(std::move(folder)) {
        try {
            const auto index = detail::read_json(folder_ / "index.json");
            auto cuts = index.at("cuts").get<std::vector<int>>();
            double count = 0;
            for (const int n : cuts) count += n < 1 ? 1e9 : 1.0 * n * n;
            if (count >= 1e9 || index.at("textures").empty()) fail();
            patches_ = Patches(std::move(cuts));
            for (int number = 0; const nlohmann::json& entry : index.at("textures"))
                series_[entry.at("camera")].numbers[entry.at("time")] = number++;
        } catch (const nlohmann::json::exception&) {
            fail();
        }
    }

    [[nodiscard]] const Patches& patches() const { return patches_; }

    /// Whether a camera has textures of its own; the empty name stands for all cameras together.
    [[nodiscard]] bool has(const std::string& camera) const { return series_.contains(camera); }

    [[nodiscard]] Between around(const std::string& camera, double time) {
        Series& series = series_.at(camera);
        auto after = series.numbers.upper_bound(time);
        const auto before = after == series.numbers.begin() ? after : std::prev(after);
        if (after == series.numbers.end()) after = before;
        std::erase_if(series.kept,
                      [&](const auto& entry) { return entry.first != before->second && entry.first != after->second; });
        return {load(series, before->second), load(series, after->second),
                after == before ? 0 : static_cast<float>((time - before->first) / (after->first - before->first))};
    }

private:
    struct Series {
        std::map<double, int> numbers;
        std::map<int, std::shared_ptr<const PatchColours>> kept;
    };

    [[noreturn]] void fail() const { throw Error(folder_.string(), " is damaged; run `perfcap highspeed` again"); }

    [[nodiscard]] std::shared_ptr<const PatchColours> load(Series& series, int number) const {
        if (series.kept.contains(number)) return series.kept[number];
        const Image<Rgb> picture = read_image(folder_ / numbered(number, ".png"));
        if (count_of(picture.pixels()) < patches_.size()) fail();
        PatchColours colours(patches_.size());
        std::ranges::transform(picture.pixels().first(colours.size()), colours.begin(),
                               [](Rgb colour) { return std::array{colour.r, colour.g, colour.b}; });
        return series.kept[number] = std::make_shared<const PatchColours>(std::move(colours));
    }

    Path folder_;
    Patches patches_;
    std::map<std::string, Series> series_;
};

}  // namespace perfcap::io
