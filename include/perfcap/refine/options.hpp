// The refiner's settings.
// A displacement of 1 is about one pixel long in the camera that sees the reference mesh largest.
#pragma once

#include <perfcap/fit/outline_match.hpp>
#include <perfcap/refine/consensus.hpp>
#include <perfcap/refine/similarity.hpp>

namespace perfcap {

/// One round of the default's way from coarse to fine.
struct RefineRound {
    /// The images are read in cells of this many pixels, under blobs of this many cells.
    int step = 1;
    float blob_size = 0.8F;
    /// The regulariser's weight.
    double smoothness = 3;
    /// Outline matches further off than this many pixels fade out.
    double reach = 3;
};

/// The method as published.
struct PublishedOptions {
    SimilarityOptions similarity;
    /// The regulariser's weight, and how many edges its neighbourhoods reach.
    double smoothness = 3;
    int rings = 2;
    /// Added to every displacement afterwards, in blob sigmas.
    double shrinkage_correction = 1;
    /// The solver gets this many iterations, or twice its rough number if that is more.
    int least_iterations = 8;
};

struct RefineOptions {
    bool paper = false;
    /// How often edges are halved. Empty to halve until the mean edge is under `longest_edge` pixels, at most twice.
    std::optional<int> subdivisions;
    double longest_edge = 4;
    /// Only what lies in this box in the reference mesh is refined. Empty for all.
    std::optional<Eigen::AlignedBox3f> region;
    /// A camera counts for a blob if the cosine of its angle to the normal is above this.
    float least_facing = 0.2F;
    /// Measure `RefineQuality`'s flow errors, in one camera after another.
    bool measure_flow = false;

    PublishedOptions published;

    std::vector<RefineRound> rounds{{4, 0.8F, 10, 10}, {2, 0.8F, 6, 6}, {1, 0.9F, 3, 3}, {1, 0.7F, 3, 2}};
    ConsensusOptions consensus;
    /// The radius of a patch with one tint, in mean edges.
    float patch_edges = 6;
    /// The weight of one pixel's length of outline. Silhouettes that overlap the coarse mesh by less than
    /// `least_overlap` are not used.
    double outline_weight = 0.25;
    double least_overlap = 0.7;
    /// The share of the evidence that the coarse mesh's bulges must explain for it to be taken as smoothed.
    double trend_share = 0.3;
    /// The weight of staying at the coarse mesh, over the evidence's mean square departure from it.
    double coarse_weight = 0.05;
    /// The weight of staying at the last frame's displacement.
    double temporal_weight = 0.05;
};

}  // namespace perfcap
