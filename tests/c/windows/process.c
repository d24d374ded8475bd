/* The library inside a Windows process: its memory, its paths, its exceptions, and FreeLibrary. */
#include <windows.h>

#include "../problems.h"

TEST(start_beyond_the_cap_of_a_job) {
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits = {.ProcessMemoryLimit = 1 << 30}, kept;
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_PROCESS_MEMORY;
    HANDLE job = CreateJobObjectW(NULL, NULL);
    CHECK(SetInformationJobObject(job, JobObjectExtendedLimitInformation, &limits, sizeof limits));
    CHECK(AssignProcessToJobObject(job, GetCurrentProcess()));
    CHECK(QueryInformationJobObject(job, JobObjectExtendedLimitInformation, &kept, sizeof kept, NULL));
    if (kept.ProcessMemoryLimit == 0) SKIP("Wine lacks a job's caps on memory");

    gawain_problem *problem;
    EQUAL(gawain_problem_create(200000000, NULL, &problem), GAWAIN_ERROR_MEMORY);
    check_disc_is_solved(disc(NULL));
}

static const wchar_t *temporary(const wchar_t *name) {
    static wchar_t path[2 * MAX_PATH];
    CHECK(GetTempPathW(MAX_PATH, path));
    return wcscat(path, name);
}

TEST(paths_are_in_utf8) {
    const wchar_t *wide = temporary(L"a b\u00e4ll \u7403.SIF");
    char path[6 * MAX_PATH];
    gawain_sif *sif;
    CHECK(CopyFileW(L"BALL.SIF", wide, FALSE) && WideCharToMultiByte(CP_UTF8, 0, wide, -1, path, sizeof path, NULL, NULL));
    EQUAL(gawain_sif_load(path, 0, NULL, NULL, &sif), 0);
    CHECK(DeleteFileW(wide)); /* which Windows refuses while a file is open */
}

enum { OWN_EXCEPTION = 0x20474157 };
static int handled;

static LONG WINAPI handle(EXCEPTION_POINTERS *exception) {
    if (exception->ExceptionRecord->ExceptionCode != OWN_EXCEPTION) return EXCEPTION_CONTINUE_SEARCH;
    handled++;
    return EXCEPTION_CONTINUE_EXECUTION;
}

static int raise_own(probe *seen, const double *x) {
    RaiseException(OWN_EXCEPTION, 0, 0, NULL);
    return (void)seen, (void)x, 0;
}

TEST(the_host_handles_its_own_exceptions) {
    probe seen = {.hook = raise_own};
    CHECK(AddVectoredExceptionHandler(0, handle));
    check_disc_is_solved(disc(&seen));
    CHECK(handled > 0 && handled == seen.objective);
}

TEST(a_copy_coexists_and_stays_loaded) {
    wchar_t path[MAX_PATH];
    const wchar_t *copied = temporary(L"gawain-copy.dll");
    CHECK(GetModuleFileNameW(GetModuleHandleW(L"gawain.dll"), path, MAX_PATH) && CopyFileW(path, copied, FALSE));
    HMODULE copy = LoadLibraryW(copied);
    CHECK(copy);
    int (*free_in_copy)(gawain_problem *) = (void *)GetProcAddress(copy, "gawain_problem_free");
    gawain_problem *problem = disc(NULL);
    CHECK(FreeLibrary(copy));
    EQUAL(free_in_copy(problem), GAWAIN_ERROR_HANDLE);
    check_disc_is_solved(problem);
}
