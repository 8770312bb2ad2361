// Arithmetic on small vectors and matrices of fixed size, which gives values where Eigen's gives expressions.
//
// Eigen makes a new family of types for each shape of formula, and compiling those is most of what a tracker costs to
// build. For three numbers they gain nothing. Inside this namespace, these overloads are the better match.
// A view of a result, such as `(a - b).array()`, must therefore not outlive its statement.
//
// `using namespace perfcap` brings them into a host's code too. PERFCAP_PLAIN_EIGEN, defined for all of a program,
// leaves them out; the library's own code must be sound either way, so it never keeps such a result in `auto`.
#pragma once

#include <Eigen/Core>
#include <concepts>
#include <utility>

namespace perfcap {

namespace detail {

template <class Derived>
void as_matrix(const Eigen::MatrixBase<Derived>& matrix);

/// Eigen's arrays, whose products are taken entry by entry, are left alone.
template <class M>
concept SmallMatrix =
    M::SizeAtCompileTime > 1 && M::RowsAtCompileTime <= 4 && M::ColsAtCompileTime <= 4 &&
    std::is_arithmetic_v<typename M::Scalar>&& requires(const M& matrix) { detail::as_matrix(matrix); };

template <class A, class B>
concept SmallAlike =
    SmallMatrix<A> && SmallMatrix<B> && int{A::RowsAtCompileTime} == int{B::RowsAtCompileTime} &&
    int{A::ColsAtCompileTime} == int{B::ColsAtCompileTime} && std::same_as<typename A::Scalar, typename B::Scalar>;

/// A matrix, or a block or transpose of one.
template <class M>
concept Stored = SmallMatrix<M> && (M::Flags & Eigen::DirectAccessBit) != 0;

template <class M>
concept Writable = Stored<std::remove_reference_t<M>>;

/// A number that loses no fraction as a factor of M.
template <class S, class M>
concept Factor =
    std::integral<S> || (std::floating_point<S> && std::floating_point<typename std::remove_reference_t<M>::Scalar>);

template <SmallMatrix M>
using ValueOf = Eigen::Matrix<typename M::Scalar, M::RowsAtCompileTime, M::ColsAtCompileTime>;

/// Of the entry that a `ValueOf` keeps at `index`.
template <Stored M>
[[nodiscard, gnu::always_inline]] inline Eigen::Index offset_of(const M& matrix, int index) {
    if constexpr (std::same_as<M, ValueOf<M>>) {
        return index;
    } else {
        return index % M::RowsAtCompileTime * matrix.rowStride() + index / M::RowsAtCompileTime * matrix.colStride();
    }
}

/// The matrix whose entries, in the order in which they are stored, are `entry(index)`.
template <SmallMatrix M, std::invocable<int> Entry>
[[nodiscard, gnu::always_inline]] inline M generate(const Entry& entry) {
    M result;
    auto* entries = result.data();
#pragma GCC unroll 16
    for (int i = 0; i < M::SizeAtCompileTime; ++i) entries[i] = entry(i);
    return result;
}

template <SmallMatrix M>
[[nodiscard, gnu::always_inline]] inline decltype(auto) value_of(const M& matrix) {
    if constexpr (std::same_as<M, ValueOf<M>>) {
        return matrix;
    } else if constexpr (Stored<M>) {
        return generate<ValueOf<M>>([&](int i) { return matrix.data()[offset_of(matrix, i)]; });
    } else {
        return ValueOf<M>(matrix);
    }
}

template <Stored M>
[[gnu::always_inline]] inline void store(const ValueOf<M>& value, M& target) {
#pragma GCC unroll 16
    for (int i = 0; i < M::SizeAtCompileTime; ++i) target.data()[offset_of(target, i)] = value.data()[i];
}

template <SmallMatrix M>
[[nodiscard, gnu::always_inline]] inline M add_scaled(const M& a, typename M::Scalar sign, const M& b) {
    return generate<M>([&](int i) { return a.data()[i] + sign * b.data()[i]; });
}

template <SmallMatrix M>
[[nodiscard, gnu::always_inline]] inline M scaled(const M& a, typename M::Scalar factor) {
    return generate<M>([&](int i) { return factor * a.data()[i]; });
}

template <SmallMatrix M>
[[nodiscard, gnu::always_inline]] inline M divided(const M& a, typename M::Scalar divisor) {
    return generate<M>([&](int i) { return a.data()[i] / divisor; });
}

template <SmallMatrix A, SmallMatrix B>
using ProductOf = Eigen::Matrix<typename A::Scalar, A::RowsAtCompileTime, B::ColsAtCompileTime>;

template <SmallMatrix A, SmallMatrix B>
[[nodiscard]] inline ProductOf<A, B> product(const A& a, const B& b) {
    constexpr int rows = A::RowsAtCompileTime;
    constexpr int inner = A::ColsAtCompileTime;
    return generate<ProductOf<A, B>>([&](int i) {
        auto sum = a.data()[i % rows] * b.data()[i / rows * inner];
#pragma GCC unroll 4
        for (int k = 1; k < inner; ++k) sum += a.data()[k * rows + i % rows] * b.data()[i / rows * inner + k];
        return sum;
    });
}

}  // namespace detail

#ifndef PERFCAP_PLAIN_EIGEN

template <detail::SmallMatrix A, detail::SmallAlike<A> B>
[[nodiscard]] inline detail::ValueOf<A> operator+(const A& a, const B& b) {
    return detail::add_scaled(detail::value_of(a), 1, detail::value_of(b));
}

template <detail::SmallMatrix A, detail::SmallAlike<A> B>
[[nodiscard]] inline detail::ValueOf<A> operator-(const A& a, const B& b) {
    return detail::add_scaled(detail::value_of(a), -1, detail::value_of(b));
}

template <detail::SmallMatrix A>
[[nodiscard]] inline detail::ValueOf<A> operator-(const A& a) {
    return detail::scaled(detail::value_of(a), -1);
}

template <detail::SmallMatrix A, detail::Factor<A> S>
[[nodiscard]] inline detail::ValueOf<A> operator*(const A& a, S factor) {
    return detail::scaled(detail::value_of(a), static_cast<typename A::Scalar>(factor));
}

template <detail::SmallMatrix A, detail::Factor<A> S>
[[nodiscard]] inline detail::ValueOf<A> operator*(S factor, const A& a) {
    return detail::scaled(detail::value_of(a), static_cast<typename A::Scalar>(factor));
}

template <detail::SmallMatrix A, detail::Factor<A> S>
[[nodiscard]] inline detail::ValueOf<A> operator/(const A& a, S divisor) {
    return detail::divided(detail::value_of(a), static_cast<typename A::Scalar>(divisor));
}

template <detail::SmallMatrix A, detail::SmallMatrix B>
    requires(int{A::ColsAtCompileTime} == int{B::RowsAtCompileTime} && A::RowsAtCompileTime * B::ColsAtCompileTime > 1)
[[nodiscard]] inline detail::ProductOf<A, B> operator*(const A& a, const B& b) {
    return detail::product(detail::value_of(a), detail::value_of(b));
}

template <detail::Writable A, detail::SmallAlike<std::remove_reference_t<A>> B>
inline A& operator+=(A&& a, const B& b) {
    detail::store(a + b, a);
    return a;
}

template <detail::Writable A, detail::SmallAlike<std::remove_reference_t<A>> B>
inline A& operator-=(A&& a, const B& b) {
    detail::store(a - b, a);
    return a;
}

template <detail::Writable A, detail::Factor<A> S>
inline A& operator*=(A&& a, S factor) {
    detail::store(a * factor, a);
    return a;
}

template <detail::Writable A, detail::Factor<A> S>
inline A& operator/=(A&& a, S divisor) {
    detail::store(a / divisor, a);
    return a;
}

#endif

}  // namespace perfcap
