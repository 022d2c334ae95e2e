using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.StructureFunctions;

/// <summary>The one rule by which an analysis chooses between an exact diagram, a pruned one and sampling, the cheap thing first.</summary>
/// <remarks>
/// <para>
/// A caller tries <see cref="TryRunExact"/>, or runs <see cref="ExactSource"/> itself. If that gives nothing it asks for
/// <see cref="TryPrune"/>, and if that gives nothing it samples. A method that the user names leaves only its own of those steps.
/// </para>
/// <para>
/// A dense diagram that is forecast to be cheap is built at once. A costlier one is built unless short passes of the pruned sweep get
/// there sooner: to the digits that were asked for, or else to an exact answer. One that outgrows its forecast is given up early.
/// Events count in every forecast, by <see cref="EventGrowth"/>.
/// </para>
/// </remarks>
/// <param name="chosen">The method that the request names, if any.</param>
/// <param name="digits">The digits that the request asks for, if any.</param>
/// <param name="weights">Gives the probabilities that a pruned diagram must serve for. It is called only if a pass is run.</param>
internal sealed class DiagramChoice(Problem problem, string? chosen, int? digits, Func<PruningWeights> weights)
{
    /// <summary>The digits that make a pruned diagram exact. The measures that it gives may each lose one.</summary>
    public const int ExactDigits = 13;

    /// <summary>A dense diagram that is forecast to take no longer is built first, since even a first pruned pass would add much.</summary>
    private const double CheapSeconds = 1;

    /// <summary>A forecast is allowed at least so many seconds, so that a tiny deadline does not rule out a small diagram.</summary>
    private const double MinForecastSeconds = 1;

    /// <summary>The shares of the dense forecast that pruned passes may take first: blindly, and if they promise to win.</summary>
    private const double ProbeShare = 0.04, RaceShare = 0.5;

    /// <summary>The work that pruned passes get to show their promise where the other choice is to sample.</summary>
    private const double TrialSteps = WorkSteps.PerSecond;

    /// <summary>The work within which an exact answer counts as cheap, and is worth more than the usual digits.</summary>
    private const double CheapExactSteps = 0.25 * WorkSteps.PerSecond;

    /// <summary>With more doubt than this share of the smaller of R and Q, samples say more than a pass does.</summary>
    private const double UsefulDoubt = 0.02;

    /// <summary>The share of the progress bar that goes to finding the d-MPs, where the diagram is built from them.</summary>
    private const double PathsShare = 0.5;

    /// <summary>The share of the time that carrying events through that diagram may take. The caller has yet to evaluate it.</summary>
    private const double EventsShare = 0.25;

    private PrunedDiagramPlanner? planner;

    /// <summary>Gives passes over the cases of wide events, where the caller can do without one diagram that carries them all.</summary>
    public Func<PassSequence?>? OverCases { get; init; }

    /// <summary>The digits that a pruned diagram is to prove: those asked for, or else exactness if a pass has reached it.</summary>
    public int Digits => digits ?? (HasReached(DoubtShare(ExactDigits)) ? ExactDigits : Bases.UsualDigits);

    /// <summary>The method of <see cref="ExactSource"/>.</summary>
    public string ExactMethod => DiagramSource.MethodFor(problem, chosen);

    private bool CanPrune => chosen is null or DiagramSource.Pruned && DiagramSource.Methods.Takes(DiagramSource.Pruned, problem.Features);

    private bool HasPathsDiagram => DiagramSource.Methods.Takes(DiagramSource.FromPaths, problem.Features);

    private PrunedDiagramPlanner Planner => planner ??= new(problem, weights(), OverCases?.Invoke());

    /// <summary>The doubt, as a share of the smaller of R and Q, that leaves so many digits.</summary>
    public static double DoubtShare(int digits) => Math.Pow(10, -digits);

    /// <summary>The doubt that is a share of the smaller of R and Q. Until both are proven above 0, a share of the pass's own.</summary>
    public static double WantedDoubt(PrunedPass pass, double share)
    {
        double smaller = Math.Min(pass.Seen.Fails, pass.Seen.Works - pass.Doubt);
        return share * (smaller > 0 ? smaller : Math.Min(pass.Doubt, pass.Seen.Works));
    }

    /// <summary>The source of the exact diagram, or null if none is worth trying. Deciding that may take a few pruned passes.</summary>
    /// <exception cref="LimitException">The d-MPs that it needs were not found within the limits.</exception>
    public DiagramSource? ExactSource(Session session)
    {
        if (chosen is DiagramSource.Sampling or DiagramSource.Pruned)
            return null;
        if (chosen is not null)
            return DiagramSource.For(problem, chosen, session);
        if (!CanPrune)
            return HasPathsDiagram ? PathsSource(session) : null;
        if (!IsDenseWorthTrying(session))
            return null;
        return new(problem, Vectors: null) { MaxForecast = Math.Max(WorkSteps.UsualSeconds, session.Deadline ?? 0) };
    }

    /// <summary>Runs a search of one piece on the exact diagram. Under <c>auto</c>, a diagram that does not fit is no error.</summary>
    /// <returns>Null if the caller is to go on to <see cref="TryPrune"/>.</returns>
    public Tally? TryRunExact(string stage, Session session, Func<DiagramSource, Search> search)
    {
        try
        {
            if (ExactSource(session.Part(0, PathsShare)) is not { } source)
                return null;
            return session.Part(source.Vectors is null ? 0 : PathsShare, 1).Run(stage, search(source));
        }
        catch (LimitException) when (chosen is null)
        {
            return null;
        }
    }

    /// <summary>
    /// A planner with a pass that says more than samples would, or with any pass if the user named the method. The caller deepens it to
    /// <see cref="Digits"/>, and must leave itself the time to build the diagram.
    /// </summary>
    /// <returns>Null if the caller is to sample.</returns>
    /// <exception cref="LimitException">The user named the method, and no pass fits.</exception>
    public PrunedDiagramPlanner? TryPrune(Session session)
    {
        if (chosen == DiagramSource.Pruned)
        {
            DiagramSource.Methods.Require(chosen, problem.Features);
            if (!Planner.Deepen(pass => pass.Doubt, session))
                throw new LimitException(Planner.Passes.LimitMessage ?? "no pass of the pruned sweep finished in time. Allow more --time.");
        }
        else if (!CanPrune || !Race(UsefulDoubt, TrialSteps, AllSteps(session), session))
        {
            return null;
        }

        // The usual digits come first. They are needed anyway, and only passes that deep can tell what an exact one would cost.
        if (digits is null && Race(DoubtShare(Bases.UsualDigits), blindSteps: 0, CheapExactSteps, session))
            Race(DoubtShare(ExactDigits), blindSteps: 0, Planner.Passes.Spent + CheapExactSteps, session);
        return Planner;
    }

    private static double AllSteps(Session session) => WorkSteps.PerSecond * (session.Deadline ?? WorkSteps.UsualSeconds);

    /// <summary>The source of the diagram of the d-MPs, or null if the events leave no hope for it, so that they are not sought.</summary>
    private DiagramSource? PathsSource(Session session)
    {
        if (EventGrowth.IsHopeless(problem, session.Cancellation))
            return null;
        double seconds = Math.Max(MinForecastSeconds, EventsShare * (session.Deadline ?? WorkSteps.UsualSeconds));
        return DiagramSource.For(problem, null, session) with { MaxForecast = problem.HasEvents ? seconds : null };
    }

    private bool IsDenseWorthTrying(Session session)
    {
        SweepForecast forecast = EventGrowth.ForecastOfDiagram(new MergedProblem(problem, merging: true).Problem, session.Cancellation);
        Fit fit = forecast.FitIn(Math.Max(MinForecastSeconds, session.Deadline ?? double.PositiveInfinity), session.Memory);
        if (fit < Fit.Possible)
            return false;
        if (forecast.Seconds <= CheapSeconds)
            return true;
        // On fine capacities few tables are equal, and a dense sweep seldom beats a forecast that is over the limit.
        if (fit == Fit.Possible && EntryRounding.Helps(problem.Demand))
            return !Race(UsefulDoubt, TrialSteps, RaceShare * AllSteps(session), session);
        double steps = WorkSteps.PerSecond * forecast.Seconds;
        return !Race(DoubtShare(digits ?? ExactDigits), ProbeShare * steps, RaceShare * steps, session);
    }

    private bool HasReached(double share) => planner?.Passes.Best?.Pass is { } pass && pass.Doubt <= WantedDoubt(pass, share);

    /// <summary>Deepens towards a share of doubt for as long as that promises to get there, and says whether it did.</summary>
    /// <param name="blindSteps">The work that all passes together may take, whatever they promise.</param>
    /// <param name="maxSteps">The work within which they must be expected to get there, in order to go on beyond that.</param>
    private bool Race(double share, double blindSteps, double maxSteps, Session session)
    {
        PassSequence passes = Planner.Passes;
        while (!HasReached(share))
        {
            double wanted = passes.Best?.Pass is { } pass ? WantedDoubt(pass, share) : 0;
            // A typical case has shown that the network is narrow enough, and only a pass over all cases can promise more.
            bool awaitsCases = passes is { Order: not null, Model: null };
            bool isPromising = passes.Spent + (awaitsCases ? passes.NextSteps(wanted) : passes.StepsFor(wanted)) <= maxSteps;
            if (passes.LimitMessage is not null || (!isPromising && passes.Spent + passes.NextSteps(wanted) > blindSteps))
                return false;
            RoundEnding ending = passes.Step(wanted, ReliabilityBounds.Unknown, session.Part(0, 0));
            if (ending == RoundEnding.Cancelled)
                throw new OperationCanceledException(session.Cancellation);
            if (ending == RoundEnding.OutOfTime)
                return false;
        }
        return true;
    }
}
