// FFmpeg's libraries, with owning pointers.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libswscale/swscale.h>
}

#include <array>
#include <memory>
#include <string>

namespace perfcap::io {

/// libav prints its own complaints to standard error unless this is called. It holds for the whole process.
inline void silence_libav() { av_log_set_level(AV_LOG_QUIET); }

namespace detail {

struct AvRelease {
    void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
    void operator()(AVFrame* frame) const { av_frame_free(&frame); }
    void operator()(AVPacket* packet) const { av_packet_free(&packet); }
    void operator()(SwsContext* scaler) const { sws_freeContext(scaler); }
    void operator()(AVFormatContext* format) const {
        if (format->iformat != nullptr) {
            avformat_close_input(&format);
        } else {
            avio_closep(&format->pb);
            avformat_free_context(format);
        }
    }
};

template <class T>
    requires std::invocable<AvRelease, T*>
using AvPointer = std::unique_ptr<T, AvRelease>;

[[nodiscard]] inline std::string av_message(int code) {
    std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
    av_strerror(code, text.data(), text.size());
    return text.data();
}

}  // namespace detail
}  // namespace perfcap::io
