// Reads a video frame by frame. Any frame can be asked for; asking in order is fastest.
#pragma once

#include <perfcap/image/image.hpp>
#include <perfcap/io/files.hpp>
#include <perfcap/io/libav.hpp>

namespace perfcap::io {

class VideoReader {
public:
    explicit VideoReader(Path path) : path_(std::move(path)) {
        open();
        index();
        decoded_ = frames_;
    }

    [[nodiscard]] int frames() const { return frames_; }
    [[nodiscard]] int width() const { return stream().codecpar->width; }
    [[nodiscard]] int height() const { return stream().codecpar->height; }

    [[nodiscard]] std::optional<double> fps() const {
        const AVRational rate = av_guess_frame_rate(format_.get(), format_->streams[stream_], nullptr);
        if (rate.num <= 0 || rate.den <= 0) return std::nullopt;
        return av_q2d(rate);
    }

    /// `frame` is in [0, frames()). The picture lies in `storage`, whose rows may be longer.
    [[nodiscard]] ImageView<Rgb> view(int frame, Image<Rgb>& storage) {
        wanted_ = frame;
        if (frame < decoded_ || keyframe_before(frame) > decoded_ + seek_cost) rewind_to(frame);
        while (decoded_ < frame) decode_next(frame);
        if (decoded_ != frame || picture_->decode_error_flags != 0) damaged(frame);
        return convert(storage);
    }

private:
    /// A seek costs about as much as decoding this many frames.
    static constexpr int seek_cost = 8;

    [[nodiscard]] const AVStream& stream() const { return *format_->streams[stream_]; }

    [[noreturn]] void damaged(int frame) const {
        throw Error(path_.string(), ": frame ", frame, " is damaged; copy the video again, or stop before that frame");
    }

    void require(int status) const {
        if (status < 0) {
            throw Error(path_.string(), ": damaged, or not a video that FFmpeg can read (", detail::av_message(status),
                        "); copy or convert it again");
        }
    }

    void open() {
        AVFormatContext* format = nullptr;
        // The prefix keeps a name with a colon from being taken for a network address.
        require(avformat_open_input(&format, ("file:" + path_.string()).c_str(), nullptr, nullptr));
        format_.reset(format);
        require(avformat_find_stream_info(format, nullptr));
        const AVCodec* decoder = nullptr;
        require(stream_ = av_find_best_stream(format, AVMEDIA_TYPE_VIDEO, -1, -1, &decoder, 0));
        codec_.reset(avcodec_alloc_context3(decoder));
        require(avcodec_parameters_to_context(codec_.get(), stream().codecpar));
        codec_->thread_count = 1;
        require(avcodec_open2(codec_.get(), decoder, nullptr));
        decoded_ = -1;
    }

    [[nodiscard]] bool next_packet() {
        while (true) {
            av_packet_unref(packet_.get());
            if (av_read_frame(format_.get(), packet_.get()) < 0) return false;
            if (packet_->stream_index == stream_) return true;
        }
    }

    /// Counts the frames without decoding them, and notes their times, since headers often lack or misstate both.
    void index() {
        std::int64_t packets = 0;
        for (; next_packet(); ++packets) {
            if ((packet_->flags & AV_PKT_FLAG_CORRUPT) != 0) damaged(static_cast<int>(packets));
            if ((packet_->flags & AV_PKT_FLAG_KEY) != 0) keyframes_.push_back(packet_->pts);
            if ((packet_->flags & AV_PKT_FLAG_DISCARD) == 0) times_.push_back(packet_->pts);
        }
        frames_ = static_cast<int>(times_.size());
        if (frames_ == 0 || packets < avformat_index_get_entries_count(&stream())) damaged(frames_);
        std::ranges::sort(times_);
        std::ranges::sort(keyframes_);
        if (times_.front() == AV_NOPTS_VALUE || std::ranges::adjacent_find(times_) != times_.end()) times_.clear();
    }

    [[nodiscard]] int frame_at(std::int64_t time) const {
        return static_cast<int>(std::ranges::lower_bound(times_, time) - times_.begin());
    }

    /// 0 if the frames have no times to seek by.
    [[nodiscard]] int keyframe_before(int frame) const {
        if (times_.empty()) return 0;
        const auto after = std::ranges::upper_bound(keyframes_, times_[frame]);
        return after == keyframes_.begin() ? 0 : frame_at(*std::prev(after));
    }

    void rewind_to(int frame) {
        const int key = keyframe_before(frame);
        if (!times_.empty() && av_seek_frame(format_.get(), stream_, times_[key], AVSEEK_FLAG_BACKWARD) >= 0) {
            avcodec_flush_buffers(codec_.get());
            // Some containers seek only roughly, and land too late.
            if (receive() >= 0 && frame_at(picture_->best_effort_timestamp) <= frame) {
                decoded_ = frame_at(picture_->best_effort_timestamp);
                return;
            }
        }
        open();
    }

    [[nodiscard]] int receive() {
        int status = avcodec_receive_frame(codec_.get(), picture_.get());
        while (status == AVERROR(EAGAIN)) {
            const bool more = next_packet();
            // On the way to a later frame, only those that others are predicted from need decoding.
            const bool passed = more && !times_.empty() && packet_->pts < times_[wanted_];
            codec_->skip_frame = passed ? AVDISCARD_NONREF : AVDISCARD_DEFAULT;
            status = avcodec_send_packet(codec_.get(), more ? packet_.get() : nullptr);
            if (status >= 0) status = avcodec_receive_frame(codec_.get(), picture_.get());
        }
        return status;
    }

    void decode_next(int wanted) {
        if (receive() < 0) damaged(std::min(decoded_ + 1, wanted));
        decoded_ = times_.empty() ? decoded_ + 1 : frame_at(picture_->best_effort_timestamp);
    }

    [[nodiscard]] ImageView<Rgb> convert(Image<Rgb>& storage) {
        const AVFrame& picture = *picture_;
        const std::array<int, 5> kind{picture.width, picture.height, picture.format, picture.colorspace,
                                      picture.color_range};
        if (kind != converts_) prepare_conversion(picture);
        converts_ = kind;
        // swscale's vector code writes whole blocks, so rows are padded, and one is spare.
        constexpr int block = 64;
        storage.resize((picture.width + block - 1) / block * block, picture.height + 1);
        const std::array<std::uint8_t*, 4> planes{reinterpret_cast<std::uint8_t*>(storage.row(0))};
        const std::array<int, 4> strides{3 * storage.width()};
        sws_scale(scaler_.get(), &picture.data[0], &picture.linesize[0], 0, picture.height, planes.data(),
                  strides.data());
        return storage.view().crop(0, 0, picture.width, picture.height);
    }

    void prepare_conversion(const AVFrame& picture) {
        scaler_.reset(sws_getContext(picture.width, picture.height, static_cast<AVPixelFormat>(picture.format),
                                     picture.width, picture.height, AV_PIX_FMT_RGB24, SWS_BILINEAR, nullptr, nullptr,
                                     nullptr));
        require(scaler_ ? 0 : AVERROR(EINVAL));
        const int* table = sws_getCoefficients(picture.colorspace);
        constexpr int unchanged = 1 << 16;
        sws_setColorspaceDetails(scaler_.get(), table, picture.color_range == AVCOL_RANGE_JPEG ? 1 : 0, table, 1, 0,
                                 unchanged, unchanged);
    }

    Path path_;
    detail::AvPointer<AVFormatContext> format_;
    detail::AvPointer<AVCodecContext> codec_;
    detail::AvPointer<AVPacket> packet_{av_packet_alloc()};
    detail::AvPointer<AVFrame> picture_{av_frame_alloc()};
    detail::AvPointer<SwsContext> scaler_;
    std::array<int, 5> converts_{};
    int stream_ = 0;
    int frames_ = 0;
    /// The frame in `picture_`, and the one that is asked for.
    int decoded_ = -1;
    int wanted_ = 0;
    std::vector<std::int64_t> times_;
    std::vector<std::int64_t> keyframes_;
};

}  // namespace perfcap::io
