using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>The share that is served at some times, from the shortfall of every state vector. It takes any traffic.</summary>
/// <remarks>
/// A block is all vectors that agree on all but the first few links. Its shortfalls are found once. At each time they are then averaged
/// over one link after another, which takes about two steps for each vector. That is done in each case of the shared draws and the events.
/// The share is exact unless those are too many; the unlikely ones may then lack anything.
/// </remarks>
[WireName("enumerated-shortfalls")]
internal sealed record EnumeratedShortfallSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("timelines")] Timeline[] Timelines,
    [property: WireName("points")] TimePoint[] Points) : Search
{
    /// <summary>A few seconds of routing, and as many of averaging.</summary>
    private const double MaxVectors = 2e6, MaxVectorsTimesPoints = 2e9;

    /// <summary>A block has at least so many vectors if it can, so that reading the distributions costs little beside it.</summary>
    private const int MinBlockVectors = 2000;

    /// <summary>A case takes about as long to set up as so many vectors take to average, for each link.</summary>
    private const double VectorsPerLinkOfCase = 200;

    /// <summary>The floor of the events' cases starts here if they are too many, and rises by this factor until they are not.</summary>
    private const double FirstFloor = 1e-20, FloorFactor = 4;

    private const string ShareName = "shortfall", UnlistedName = "unlisted";

    private EventCases? eventCases;

    /// <summary>How many cases each point can afford.</summary>
    private int MaxCases => (int)Math.Clamp(
        MaxVectorsTimesPoints / Points.Length / (Vectors(Problem.Links) + (Blocks * VectorsPerLinkOfCase * Problem.Links.Length)),
        1, DrawCases.MaxCount);

    private long Blocks => (long)Vectors(Problem.Links[LinksOfBlock()..]);

    /// <summary>Whether the vectors are few enough.</summary>
    private bool Fits => Vectors(Problem.Links) <= Math.Min(MaxVectors, MaxVectorsTimesPoints / Points.Length);

    /// <summary>The shares at the points.</summary>
    /// <exception cref="LimitException">The vectors are too many, or the time or the memory ran out.</exception>
    public ReliabilityAnswer[] Solve(Session session)
    {
        if (!Fits)
            throw new LimitException("the network has too many state vectors to find the shortfall of each.");
        Tally tally = session.Run("the share that is served", this, RangePieces.Over(Blocks, 1));
        return Arrays.Create(Points.Length, point =>
        {
            double share = Math.Min(1, tally[ShareName, point].ToDouble());
            return ServedCurves.Share(new(1 - share, share), tally[UnlistedName, point].ToDouble());
        });
    }

    public override PieceOutcome Run(Piece piece, PieceContext context) =>
        RangePieces.Run(piece, context, size: 1, (block, _) => new(SumOver(block, context.Cancellation)));

    private static double Vectors(Link[] links) => links.Aggregate(1.0, (product, link) => product * link.Capacities.Length);

    /// <summary>How many links, from the first, vary within a block.</summary>
    private int LinksOfBlock()
    {
        int count = 0;
        while (count < Problem.Links.Length && Vectors(Problem.Links[..count]) < MinBlockVectors)
            count++;
        return count;
    }

    private Tally SumOver(long block, CancellationToken cancellation)
    {
        int varying = LinksOfBlock();
        var routing = new ShortfallRouting(Problem.WithoutEvents(), cancellation);
        var states = new ushort[Problem.Links.Length];
        var shares = new double[(int)Vectors(Problem.Links[..varying])];
        for (int vector = 0; vector < shares.Length; vector++)
        {
            long number = (block * shares.Length) + vector;
            for (int link = 0; link < states.Length; link++)
            {
                states[link] = (ushort)(number % Problem.Links[link].Capacities.Length);
                number /= Problem.Links[link].Capacities.Length;
            }
            shares[vector] = routing.Shortfall(states) / routing.Demand;
        }

        Tally tally = new Tally().Count("vectors", shares.Length);
        var room = new double[shares.Length];
        eventCases ??= ListEventCases();
        int maxDrawCases = Math.Max(1, MaxCases / Math.Max(1, eventCases.Listed.Length));
        TimelineCursor[] cursors = Array.ConvertAll(Timelines, timeline => timeline.NewCursor(cancellation));
        for (int point = 0; point < Points.Length; point++)
        {
            TimelineCursor cursor = cursors[Points[point].Timeline];
            cursor.MoveTo(Points[point].Time);
            var draws = DrawCases.List(Timelines[Points[point].Timeline], cursor.OpenDraws(), maxDrawCases, floor: 0, cancellation);
            CompensatedSum share = default;
            foreach ((int[] happened, double probability) in draws.Listed)
            {
                cursor.Assume(happened);
                var conditioning = EventConditioning.OnAll(cursor.ProblemNow(Problem));
                foreach (EventCase events in eventCases.Listed)
                    share.Add(probability * events.Probability * ShareOfBlock(conditioning.Given(events.Outcomes)));
            }
            tally.Add(ShareName, share.Value, point);
            if (block == 0 && draws.Unlisted + eventCases.Unlisted > 0)
                tally.Add(UnlistedName, draws.Unlisted + eventCases.Unlisted, point);
        }
        return tally;

        double ShareOfBlock(Problem independent)
        {
            cancellation.ThrowIfCancellationRequested();
            double[][] distributions = Array.ConvertAll(independent.Links, link => link.Probabilities);
            double share = Mean(shares, distributions.AsSpan(0, varying), room);
            for (int link = varying; link < states.Length; link++)
                share *= distributions[link][states[link]];
            return share;
        }
    }

    /// <summary>The likeliest cases of the events. They leave the shared draws as many as they take, or all that those have.</summary>
    private EventCases ListEventCases()
    {
        double drawCases = Math.Pow(2, Timelines.Max(timeline => timeline.SharedDraws.Length));
        int maxCount = (int)(MaxCases / Math.Min(drawCases, Math.Sqrt(MaxCases)));
        var conditioning = EventConditioning.OnAll(Problem);
        for (double floor = 0; ; floor = Math.Max(FirstFloor, FloorFactor * floor))
        {
            if (conditioning.Cases(floor, maxCount) is { } cases)
                return cases;
        }
    }

    /// <summary>The mean of a value for each vector of some links, among which the first changes fastest.</summary>
    private static double Mean(ReadOnlySpan<double> values, ReadOnlySpan<double[]> distributions, double[] room)
    {
        foreach (double[] distribution in distributions)
        {
            int count = values.Length / distribution.Length;
            for (int rest = 0; rest < count; rest++)
            {
                double sum = 0;
                for (int state = 0; state < distribution.Length; state++)
                    sum += distribution[state] * values[(rest * distribution.Length) + state];
                room[rest] = sum;
            }
            values = room.AsSpan(0, count);
        }
        return values[0];
    }
}
