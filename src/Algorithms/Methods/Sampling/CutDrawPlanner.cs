using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Refining;

namespace Flowrel.Methods.Sampling;

/// <summary>Runs backward passes with ever lower floors, and looks for a better order whenever one takes too long.</summary>
/// <remarks>When even the most effort fails on the whole network, it goes on with a part from a <see cref="CutNarrowingSearch"/>.</remarks>
internal sealed class CutDrawPlanner(LevelState level)
{
    /// <summary>The steps that a pass may take at first. They grow by a factor for each pass that fails, up to about a second.</summary>
    private const double FirstEffort = 1e7, EffortGrowth = 4, MaxEffort = 1.6e8;

    /// <summary>The search for an order gets this share of the steps that a pass may take.</summary>
    private const double OrderShare = 0.15;

    /// <summary>Low enough for a Q of about 1e-3. A pass over a more reliable network drops nearly everything, and costs little.</summary>
    private const double FirstFloor = 1e-10;

    /// <summary>A new floor aims at this share of what may be dropped, since more sides are dropped from as the floor falls.</summary>
    private const double Aim = 0.2;

    /// <summary>While nothing is left above the floor, its logarithm grows by this factor.</summary>
    private const double BlindDeepening = 1.5;

    private double effort = FirstEffort;
    private int[]? order;
    private bool isNarrowing, hasGivenUp;

    /// <summary>The floor of the next pass, where it does not follow from the last.</summary>
    private double? givenFloor = FirstFloor;

    /// <summary>The last pass that has finished.</summary>
    public PlannedCuts? Best { get; private set; }

    /// <summary>Whether a pass with a lower floor may still finish.</summary>
    public bool CanDeepen => !hasGivenUp && Best?.Plan.Floor is not <= BackwardPass.MinFloor;

    /// <summary>The <see cref="WorkSteps"/> that it has taken.</summary>
    public double Spent { get; private set; }

    /// <summary>The most work that its next step takes.</summary>
    public double NextSteps => order is null && !isNarrowing ? OrderShare * effort : effort;

    /// <summary>Runs one round: the search for an order or for a narrow part, or a pass.</summary>
    /// <param name="wantedDropped">How much the pass should drop at most; 0 if that is not known yet.</param>
    public RoundEnding Step(double wantedDropped, Session session)
    {
        bool isOrdering = order is null;
        RoundOutcome outcome = order is null ? FindOrder(session) : RunPass(order, wantedDropped, session);
        Spent += WorkSteps.Of(outcome.Tally);
        if (order is not null || outcome.Ending is RoundEnding.OutOfTime or RoundEnding.Cancelled)
            return outcome.Ending;
        hasGivenUp = isNarrowing;
        // A frontier that does not even fit a word is far beyond what a better order could mend.
        isNarrowing = isOrdering || effort >= MaxEffort;
        effort = isNarrowing ? MaxEffort : EffortGrowth * effort;
        return outcome.Ending;
    }

    private RoundOutcome FindOrder(Session session)
    {
        Search search = isNarrowing ? new CutNarrowingSearch(level.Problem, NextSteps) : new CutOrderSearch(level.Problem, NextSteps);
        RoundOutcome outcome = session.TryRun("ordering the cuts", search, receive: rows => order = IntegerRows.Read(rows));
        if (isNarrowing && order is not null)
            givenFloor = outcome.Tally[CutNarrowingSearch.FloorName].ToDouble();
        return outcome;
    }

    /// <summary>Runs a pass, and forgets its order if it takes too many steps or too much memory.</summary>
    private RoundOutcome RunPass(int[] links, double wantedDropped, Session session)
    {
        var plan = new CutDrawPlan { Order = links, Floor = Math.Max(BackwardPass.MinFloor, givenFloor ?? NextFloor(wantedDropped)) };
        var pass = new CutTailsSearch(level.Problem, plan, effort);
        RoundOutcome outcome = session.TryRun("summing over the cuts", pass);
        if (pass.Read(outcome.Tally) is { } found)
        {
            Best = found;
            givenFloor = null;
        }
        else if (outcome.Ending is RoundEnding.Finished or RoundEnding.OverLimit)
        {
            order = null;
        }
        return outcome;
    }

    private double NextFloor(double wantedDropped)
    {
        double last = Best!.Plan.Floor;
        return wantedDropped > 0 ? last * Aim * (wantedDropped / Best.Dropped) : Math.Pow(last, BlindDeepening);
    }
}
