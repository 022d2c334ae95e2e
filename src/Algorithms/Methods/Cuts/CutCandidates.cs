using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Methods.Cuts;

/// <summary>The method <c>minimal-cuts</c>: d-MCs as candidates from each minimal cut, after Jane, Lin and Yuan (1993).</summary>
/// <remarks>
/// A d-MC has a minimal cut of less capacity than the demand. Its links outside that cut are at the top, and a step up in any link
/// of the cut reaches the demand. So the candidates of a cut are its maximal states below the demand, which also covers states with
/// gaps. <see cref="CutCheck"/> verifies each and drops duplicates without keeping a list, so memory is bounded. The survey of Bai
/// et al. (2023) only outlines such methods; this one is derived from the definitions. It costs a maximum flow for each candidate,
/// and the minimal cuts may be exponentially many. A piece is a range of cuts and candidates.
/// </remarks>
[WireName("cut-candidates")]
internal sealed record CutCandidates([property: WireName("problem")] Problem Problem) : Search
{
    private const double MostSteps = 1e12;

    public static void Find(Listing listing, Session session)
    {
        Problem problem = listing.Problem;
        if (MaxFlow.Between(problem, link => link.Top, problem.Demand) < problem.Demand)
        {
            var top = new VectorRows(problem.Links.Length);
            top.Add(Tops(problem));
            listing.Add(top);
        }
        else if (MaxFlow.Between(problem, link => link.Bottom, problem.Demand) < problem.Demand)
        {
            session.List("the search for d-MCs", new CutCandidates(problem), SearchTree.Whole, listing);
        }
    }

    /// <summary>A quick guess at the nodes of the search. It is often too low.</summary>
    public static double Steps(Problem problem, CancellationToken cancellation) =>
        Math.Max(new MinimalCuts(problem).Estimate(cancellation), new Tree(problem).Estimate(cancellation));

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        if (SearchTree.IsWhole(piece) && Steps(Problem, context.Cancellation) is > MostSteps and var steps)
        {
            throw new LimitException(
                Invariant($"the method {CutMethods.ByMinimalCuts} would take some {steps:0e0} steps here. ")
                + (FrontierSweep.Forecast(Problem).IsWorthRecommending
                    ? $"Try `flowrel cuts --method {CutMethods.ByDiagram} --count`, which counts d-MCs without listing them."
                    : "A diagram is out of reach too. For its reliability, try `flowrel bounds` or `flowrel estimate`."));
        }
        return new Tree(Problem).Run(piece, context, 6_000_000);
    }

    private static ushort[] Tops(Problem problem) => [.. problem.Links.Select(link => (ushort)(link.Capacities.Length - 1))];

    /// <summary>Choice 0 at a cut leads to its candidates, a link's state at each depth. The others lead to more cuts.</summary>
    private sealed class Tree(Problem problem) : SearchTree(problem.Links.Length)
    {
        private readonly MinimalCuts cuts = new(problem);
        private readonly CutCheck check = new(problem);
        private readonly ushort[] vector = Tops(problem);
        private readonly Slack[] slacks = new Slack[problem.Links.Length + 1];

        // Then a cut's one candidate has all its links at 0, and is a d-MC of no other cut.
        private readonly bool cutsSuffice = problem.Demand == 1 && problem.Links.All(link => link.Bottom == 0);

        // The depth at which the states of the cut in hand begin, while its candidates are searched.
        private int start = int.MaxValue;
        private long minimalCuts, candidates, duplicates;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override long Open(int depth)
        {
            if (depth < start)
            {
                minimalCuts += Retracing ? 0 : 1;
                return 1 + cuts.Open(depth);
            }
            int position = depth - start;
            if (position < cuts.Cut.Length)
                return Choices(problem.Links[cuts.Cut[position]], ref slacks[position], slacks[position + 1].Span);
            if (!Retracing)
                Verify();
            return 0;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override bool Take(int depth, long choice)
        {
            if (depth < start)
            {
                Steps += vector.Length;
                return choice == 0 ? Begin(depth + 1) : cuts.Take(depth, (int)choice - 1);
            }
            int position = depth - start, state = slacks[position].Highest - (int)choice;
            long[] capacities = problem.Links[cuts.Cut[position]].Capacities;
            vector[cuts.Cut[position]] = (ushort)state;
            slacks[position + 1].Room = slacks[position].Room - (capacities[state] - capacities[0]);
            slacks[position + 1].LeastStep = Math.Min(slacks[position].LeastStep, Step(capacities, state));
            return true;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override void Undo(int depth, long choice)
        {
            if (depth >= start)
                return;
            if (choice > 0)
            {
                cuts.Undo(depth);
                return;
            }
            start = int.MaxValue;
            check.Restore(cuts.Cut);
            foreach (int link in cuts.Cut)
                vector[link] = (ushort)(problem.Links[link].Capacities.Length - 1);
        }

        protected override Tally Counts() =>
            new Tally().Count("minimal cuts", minimalCuts).Count("candidates", candidates).Count("duplicates", duplicates);

        private static long Step(long[] capacities, int state) =>
            state + 1 < capacities.Length ? capacities[state + 1] - capacities[state] : long.MaxValue;

        /// <summary>How many states, from the highest that fits the room down, can still lead to a maximal candidate.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private static int Choices(Link link, ref Slack slack, long laterSpan)
        {
            int found = Array.BinarySearch(link.Capacities, link.Bottom + slack.Room);
            int state = slack.Highest = found >= 0 ? found : ~found - 1;
            long left = link.Bottom + slack.Room - laterSpan;
            while (state >= 0 && left - link.Capacities[state] < Math.Min(slack.LeastStep, Step(link.Capacities, state)))
                state--;
            return slack.Highest - state;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private bool Begin(int depth)
        {
            ReadOnlySpan<int> cut = cuts.Cut;
            long room = problem.Demand - 1;
            slacks[cut.Length].Span = 0;
            for (int position = cut.Length - 1; position >= 0; position--)
            {
                Link link = problem.Links[cut[position]];
                slacks[position].Span = Math.Min(Problem.MaxCapacity, slacks[position + 1].Span + link.Top - link.Bottom);
                if ((room -= link.Bottom) < 0)
                    return false;
            }
            (slacks[0].Room, slacks[0].LeastStep, start) = (room, long.MaxValue, depth);
            return true;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Verify()
        {
            Steps += 2 * vector.Length;
            CandidateVerdict verdict = cutsSuffice ? CandidateVerdict.New : check.Check(cuts.Cut, vector);
            candidates++;
            duplicates += verdict == CandidateVerdict.Duplicate ? 1 : 0;
            if (verdict == CandidateVerdict.New)
                Vectors.Add(vector);
        }
    }

    /// <summary>What is known on reaching one link of a cut.</summary>
    private struct Slack
    {
        /// <summary>The capacity that this link and the later ones may add to their bottoms and stay below the demand.</summary>
        public long Room;

        /// <summary>The most that they can add.</summary>
        public long Span;

        /// <summary>The smallest step up of an earlier link. The room that is left in the end must be less.</summary>
        public long LeastStep;

        /// <summary>The highest state of this link that fits the room.</summary>
        public int Highest;
    }
}
