// Saves what a method has learned from the frames so far, and puts it back, so that a long run can go on later.
//
// A type lists its changing members once, for both directions:
//
//     void archive(Archive& archive) { archive(pose_, texture_); }
//
// The bytes are for an object that the same program has made from the same arguments. They are no file format.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <functional>
#include <memory>
#include <optional>
#include <perfcap/core/error.hpp>
#include <string_view>

namespace perfcap {

class Archive;

template <class T>
concept Archivable = requires(T value, Archive& archive) { value.archive(archive); };

class Archive {
public:
    /// For saving.
    Archive() = default;
    /// For saving without a copy: `write` gets the bytes piece by piece, and `bytes()` stays empty.
    explicit Archive(std::function<void(std::string_view)> write) : write_(std::move(write)) {}
    /// For restoring.
    explicit Archive(std::string bytes) : bytes_(std::move(bytes)), restoring_(true) {}

    [[nodiscard]] bool restoring() const { return restoring_; }
    [[nodiscard]] const std::string& bytes() const { return bytes_; }

    /// How many parts that a method builds from its first usable frame have been met; see `built`.
    [[nodiscard]] int built_parts() const { return built_parts_; }

    /// Takes `Archivable` types, plain data, Eigen's matrices, and optionals and containers of those.
    template <std::destructible... Values>
    void operator()(Values&... values) {
        (pass(values), ...);
    }

    /// A part in an optional or a pointer, which cannot be made from bytes. Before restoring, give the method its
    /// first frames again, until it has as many `built_parts`.
    template <std::destructible Holder>
    void built(Holder& holder) {
        expect(holder ? 1 : 0);
        if (!holder) return;
        ++built_parts_;
        pass(*holder);
    }

    void raw(void* data, std::size_t size) {
        if (size == 0) return;
        if (write_) return write_({static_cast<const char*>(data), size});
        if (!restoring_) {
            bytes_.append(static_cast<const char*>(data), size);
            return;
        }
        if (size > bytes_.size() - read_) fail();
        std::memcpy(data, &bytes_[read_], size);
        read_ += size;
    }

    /// Passes a number of items, each of which takes at least a byte, and returns the saved one.
    [[nodiscard]] std::size_t count(std::size_t present) {
        pass(present);
        if (restoring_ && present > bytes_.size()) fail();
        return present;
    }

private:
    [[noreturn]] static void fail() { throw Error("the saved state is not of this run; start it anew"); }

    void expect(std::size_t present) {
        if (count(present) != present) fail();
    }

    template <std::destructible T>
    void pass(T& value) {
        if constexpr (Archivable<T>) {
            value.archive(*this);
        } else if constexpr (requires { T::SizeAtCompileTime; }) {
            static_assert(T::SizeAtCompileTime > 0 || T::ColsAtCompileTime == 1, "only vectors may vary in size");
            if constexpr (T::SizeAtCompileTime < 0) value.resize(static_cast<std::ptrdiff_t>(count(value.size())));
            raw(value.data(), value.size() * sizeof(*value.data()));
        } else if constexpr (requires { value.has_value(); }) {
            pass_optional(value);
        } else if constexpr (std::ranges::sized_range<T>) {
            pass_range(value);
        } else {
            static_assert(std::is_trivially_copyable_v<T> && !std::is_pointer_v<T>,
                          "this type needs a member `archive`");
            raw(&value, sizeof(T));
        }
    }

    template <std::default_initializable T>
    void pass_optional(std::optional<T>& value) {
        if (count(value ? 1 : 0) == 0) return value.reset();
        pass(value ? *value : value.emplace());
    }

    template <std::ranges::sized_range T>
    void pass_range(T& items) {
        using Item = std::ranges::range_value_t<T>;
        if constexpr (requires { items.resize(1); }) {
            if constexpr (std::default_initializable<Item>) {
                items.resize(count(items.size()));
            } else {
                expect(items.size());
            }
        }
        if constexpr (std::ranges::contiguous_range<T> && std::is_arithmetic_v<Item>) {
            raw(items.data(), items.size() * sizeof(Item));
        } else {
            for (Item& item : items) pass(item);
        }
    }

    std::function<void(std::string_view)> write_;
    std::string bytes_;
    bool restoring_ = false;
    std::size_t read_ = 0;
    int built_parts_ = 0;
};

}  // namespace perfcap
