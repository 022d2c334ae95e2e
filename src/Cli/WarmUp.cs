using Flowrel.Formats;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;

namespace Flowrel.Cli;

/// <summary>
/// Loading and compiling code is most of a small analysis. So while the command line is parsed and the file is read, another core
/// runs the code that is needed last on a tiny input: the JSON writer and the sweep.
/// </summary>
internal static class WarmUp
{
    public static void Start(string[] args)
    {
        if (Environment.ProcessorCount > 1 && args.Length > 1)
            new Thread(() => Run(args[0], json: Array.IndexOf(args, "--json") >= 0)) { IsBackground = true }.Start();
    }

    private static void Run(string command, bool json)
    {
        if (json)
            AnalysisJson.WarmUp(command);
        if (command == "reliability")
        {
            const int Middle = 2;
            Link Between(int tail, int head) => new([new Arc(tail, head)], [0, 1], [0.5, 0.5]);
            var twoLinksInSeries = new Problem(3, [Between(Problem.Source, Middle), Between(Middle, Problem.Sink)], 1);
            FrontierSweep.Evaluate(twoLinksInSeries, new(1, long.MaxValue, CancellationToken.None));
        }
    }
}
