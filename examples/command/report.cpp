// perfcap report: the page about any result.
#include <iostream>
#include <perfcap/io/report_page.hpp>
#include <perfcap/io/result_folder.hpp>

#include "command.hpp"

void command::report(const Arguments& arguments) {
    using namespace perfcap;
    const io::Result result = io::open_result(arguments.result, arguments.take);
    std::ignore = io::ResultFolder(result.folder, {"report.html"}, result.take.inputs(), arguments.run.overwrite);
    const io::Path page = io::write_report_page(result, {}, arguments.pool);
    if (!arguments.quiet) std::cout << "open " << page.string() << " to see how it went\n";
}
