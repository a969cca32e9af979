find_file(EARSHOT_CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js /usr/share/nodejs/chart.js/dist
          DOC "chart.min.js of Chart.js 3" REQUIRED)
file(GLOB_RECURSE pages CONFIGURE_DEPENDS *.css *.html *.js *.svg)
earshot_library(web)
earshot_embed(earshot_web earshot::web::asset ${pages} ${EARSHOT_CHART_JS})
