using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>The exact share that is served at some times, from the shortfall of every state vector. It takes any traffic.</summary>
/// <remarks>
/// A block is all vectors that agree on all but the first few links. Its shortfalls are found once. At each time they are then averaged
/// over one link after another, which takes about two steps for each vector.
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

    private const string ShareName = "shortfall";

    /// <summary>Whether the vectors are few enough.</summary>
    private bool Fits => Vectors(Problem.Links) <= Math.Min(MaxVectors, MaxVectorsTimesPoints / Points.Length);

    /// <summary>The shares at the points.</summary>
    /// <exception cref="LimitException">The vectors are too many, or the time or the memory ran out.</exception>
    public ReliabilityAnswer[] Solve(Session session)
    {
        if (!Fits)
            throw new LimitException("the network has too many state vectors to find the shortfall of each.");
        Tally tally = session.Run("the share that is served", this, RangePieces.Over((long)Vectors(Problem.Links[LinksOfBlock()..]), 1));
        return Arrays.Create(Points.Length, point =>
        {
            double share = Math.Min(1, tally[ShareName, point].ToDouble());
            return ReliabilityAnswer.Exact(new(1 - share, share));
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
        var routing = new ShortfallRouting(Problem, cancellation);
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
        for (int point = 0; point < Points.Length; point++)
        {
            cancellation.ThrowIfCancellationRequested();
            double[][] distributions = Timelines[Points[point].Timeline].Distributions(Problem, Points[point].Time, cancellation);
            double share = Mean(shares, distributions.AsSpan(0, varying), room);
            for (int link = varying; link < states.Length; link++)
                share *= distributions[link][states[link]];
            tally.Add(ShareName, share, point);
        }
        return tally;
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
