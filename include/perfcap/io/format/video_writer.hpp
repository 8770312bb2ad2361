// Writes an MP4 file, in MPEG-4 Part 2: the one encoder that every build of FFmpeg has.
#pragma once

#include <perfcap/image/image.hpp>
#include <perfcap/io/file/files.hpp>
#include <perfcap/io/format/libav.hpp>

namespace perfcap::io {

/// The file appears under its name when `finish` is called.
class VideoWriter {
public:
    VideoWriter(Path path, int width, int height, double fps)
        : path_(std::move(path)), partial_(path_.string() + ".partial") {
        detail::create_folder(path_.parent_path());
        AVFormatContext* format = nullptr;
        require(avformat_alloc_output_context2(&format, nullptr, "mp4", nullptr));
        format_.reset(format);
        const AVCodec* encoder = avcodec_find_encoder(AV_CODEC_ID_MPEG4);
        codec_.reset(avcodec_alloc_context3(encoder));
        codec_->width = picture_->width = width;
        codec_->height = picture_->height = height;
        picture_->format = codec_->pix_fmt = AV_PIX_FMT_YUV420P;
        codec_->time_base = av_inv_q(av_d2q(fps, UINT16_MAX));
        codec_->flags |= AV_CODEC_FLAG_QSCALE | AV_CODEC_FLAG_GLOBAL_HEADER;
        picture_->quality = codec_->global_quality = 2 * FF_QP2LAMBDA;
        require(avcodec_open2(codec_.get(), encoder, nullptr));
        require(av_frame_get_buffer(picture_.get(), 0));
        AVStream* stream = avformat_new_stream(format, nullptr);
        stream->time_base = codec_->time_base;
        require(avcodec_parameters_from_context(stream->codecpar, codec_.get()));
        require(avio_open(&format->pb, ("file:" + partial_.string()).c_str(), AVIO_FLAG_WRITE));
        require(avformat_write_header(format, nullptr));
        scaler_.reset(sws_getContext(width, height, AV_PIX_FMT_RGB24, width, height, AV_PIX_FMT_YUV420P,
                                     SWS_BILINEAR | SWS_ACCURATE_RND, nullptr, nullptr, nullptr));
    }

    /// `image` has the video's size.
    void add(ImageView<Rgb> image) {
        require(av_frame_make_writable(picture_.get()));
        // swscale's vector code reads whole blocks, past the end of the last row.
        padded_.assign(image.width, image.height + 1 + 64 / image.width, {});
        for (int y = 0; y < image.height; ++y) std::copy_n(image.row(y), image.width, padded_.row(y));
        const std::array<const std::uint8_t*, 4> planes{&padded_.row(0)->r};
        const std::array<int, 4> strides{3 * image.width};
        sws_scale(scaler_.get(), planes.data(), strides.data(), 0, image.height, &picture_->data[0],
                  &picture_->linesize[0]);
        picture_->pts = frames_++;
        encode(picture_.get());
    }

    void finish() {
        encode(nullptr);
        require(av_write_trailer(format_.get()));
        require(avio_closep(&format_->pb));
        std::filesystem::rename(partial_, path_);
    }

private:
    void require(int status) const {
        if (status < 0)
            throw std::runtime_error(concat(path_.string(), ": writing failed: ", detail::av_message(status)));
    }

    void encode(const AVFrame* picture) {
        require(avcodec_send_frame(codec_.get(), picture));
        while (avcodec_receive_packet(codec_.get(), packet_.get()) >= 0) {
            packet_->duration = 1;
            av_packet_rescale_ts(packet_.get(), codec_->time_base, format_->streams[0]->time_base);
            require(av_interleaved_write_frame(format_.get(), packet_.get()));
        }
    }

    Path path_;
    Path partial_;
    detail::AvPointer<AVFormatContext> format_;
    detail::AvPointer<AVCodecContext> codec_;
    detail::AvPointer<AVPacket> packet_{av_packet_alloc()};
    detail::AvPointer<AVFrame> picture_{av_frame_alloc()};
    detail::AvPointer<SwsContext> scaler_;
    Image<Rgb> padded_;
    std::int64_t frames_ = 0;
};

}  // namespace perfcap::io
