using System.Diagnostics;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Flowrel.Benchmarks;
using Flowrel.Tests;

if (args is ["kernels", .. var options])
{
    IConfig config = DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance));
    BenchmarkSwitcher.FromAssembly(typeof(SweepKernels).Assembly).Run(options.Length > 0 ? options : ["--filter", "*"], config);
    return 0;
}

string[] sections = args.Length > 0 ? args : [.. PerformanceTable.Sections.Keys.Where(name => name != "largest")];
if (!sections.All(PerformanceTable.Sections.ContainsKey))
{
    Console.Error.WriteLine($"usage: kernels [BenchmarkDotNet's options] | any of {string.Join(' ', PerformanceTable.Sections.Keys)}");
    return 2;
}

// The table times whole processes of the published program, as users meet it.
using var folder = new ScratchFolder();
string? flowrel = Environment.GetEnvironmentVariable("FLOWREL_PROGRAM");
if (flowrel is null)
{
    using var publish = Process.Start(
        "dotnet", ["publish", Repository.PathTo("src/Cli"), "-c", "Release", "-v", "quiet", "-o", folder.PathTo("bin")]);
    publish.WaitForExit();
    flowrel = publish.ExitCode == 0
        ? folder.PathTo("bin/flowrel")
        : throw new InvalidOperationException("The program could not be published.");
}
foreach (string section in sections)
{
    Console.WriteLine($"\n## {section}\n");
    PerformanceTable.Sections[section](new CommandTimer(flowrel, folder));
}
return 0;
