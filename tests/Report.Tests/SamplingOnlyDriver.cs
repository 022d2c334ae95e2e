using Flowrel.Execution;
using Flowrel.Graphs;

namespace Flowrel.Tests;

/// <summary>A driver under which only sampling and bottlenecks finish in time. Each deadline passes after so many pieces.</summary>
internal sealed class SamplingOnlyDriver(int piecesPerDeadline) : Driver
{
    private readonly Dictionary<double, PieceLimitedDriver> byDeadline = [];

    public override RoundOutcome Run(Round round, Action<VectorRows> receive)
    {
        if (round.Search is not (SampleSearch or BottleneckSearch))
            return new(RoundEnding.OutOfTime, new Tally());
        byDeadline.TryAdd(round.Deadline.Value, new PieceLimitedDriver(piecesPerDeadline));
        return byDeadline[round.Deadline.Value].Run(round, receive);
    }
}
