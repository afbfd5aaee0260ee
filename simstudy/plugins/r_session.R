# Serves calls from simstudy. A request is an R expression, whose take(n) reads n doubles from the input.
# The reply is one line on the output; whatever the user's code prints goes to the error stream.
local({
  input <- file("stdin", "rb")
  take <- function(n) readBin(input, "double", n, endian = "little")
  files <- new.env()
  hex <- function(text) paste(charToRaw(enc2utf8(text)), collapse = "")
  numbers <- function(values) paste(sprintf("%a", values), collapse = " ")

  # Runs a plug-in. Files that it sources come from `texts` if they are there, and are listed in the reply.
  load <- function(key, name, texts, folder) {
    if (dir.exists(folder)) setwd(folder)
    outer <- new.env(parent = globalenv())
    home <- new.env(parent = outer)
    outer$source <- function(file, ...) {
      if (is.null(texts[[file]])) texts[[file]] <<- paste(readLines(file, warn = FALSE, encoding = "UTF-8"), collapse = "\n")
      invisible(eval(parse(text = texts[[file]], srcfile = file, encoding = "UTF-8"), home))
    }
    outer$source(name)
    files[[key]] <- home
    paste(vapply(names(texts), hex, ""), vapply(texts, hex, ""), sep = ":", collapse = " ")
  }

  # Each argument's name, and its default: none, one number, flag or text, or something only R can work out.
  describe <- function(key, name) {
    defaults <- formals(get(name, files[[key]], mode = "function", inherits = FALSE))
    shown <- vapply(names(defaults), function(argument) {
      if (identical(defaults[[argument]], quote(expr = ))) return("required")
      value <- tryCatch(eval(defaults[[argument]], baseenv()), error = function(error) NULL)
      if (length(value) != 1 || !is.atomic(value) || is.na(value) || length(all.vars(defaults[[argument]]))) "other"
      else if (is.numeric(value) && is.finite(value)) paste0("number:", numbers(as.double(value)))
      else if (is.logical(value)) paste0("flag:", value)
      else if (is.character(value)) paste0("text:", hex(value))
      else "other"
    }, "")
    paste(names(defaults), shown, sep = ":", collapse = " ")
  }

  # Calls a function `times` times, each with its own element of the `varying` arguments, for `size` numbers.
  call <- function(key, name, fixed, varying, times, size, seed) {
    force(fixed)
    force(varying)
    f <- get(name, files[[key]], mode = "function")
    results <- matrix(NaN, times, size)
    failure <- ""
    for (i in seq_len(times)) {
      set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
      tryCatch({
        value <- unlist(suppressWarnings(do.call(f, c(fixed, lapply(varying, `[[`, i)))))
        if (!is.null(value) && !is.numeric(value) && !all(is.na(value))) stop("the function must return real numbers")
        if (length(value) == 1 && is.na(value)) value <- NULL
        if (!is.null(value) && length(value) != size) stop("the function returned ", length(value), " numbers where ", size, " are needed")
        if (!is.null(value)) results[i, ] <- value
      }, error = function(error) if (failure == "") failure <<- paste("R error:", conditionMessage(error)))
    }
    results[is.na(results)] <- NaN
    paste0(hex(failure), " ", numbers(results))
  }

  repeat {
    size <- readBin(input, "integer", endian = "little")
    if (!length(size)) break
    request <- rawToChar(readBin(input, "raw", size))
    sink(stderr())
    reply <- tryCatch(paste("ok", eval(str2lang(request))), error = function(error) paste("error", hex(conditionMessage(error))))
    while (sink.number()) sink()
    cat("\nsimstudy-reply ", reply, "\n", sep = "")
    flush(stdout())
  }
})
