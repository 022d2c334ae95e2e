using System.Runtime.CompilerServices;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>A witness over the <see cref="EventVariables"/>, with which a decomposition splits on outcomes and hits as on links.</summary>
/// <remarks>
/// <para>
/// It keeps a flow or routing within the best that the set allows: each link in its high own state, lowered only by the hits that are
/// <em>sure</em> in the set. Other hits can only make things worse, so a set with no such flow fails. The flow needs an own state of
/// each link, and needs the absence of every event, or hit of a sure outcome, that could take a link below what it carries.
/// </para>
/// <para>
/// It needs all outcomes of an event or none, and lists them together and in order. So in every set an event has one sure outcome, or
/// is sure to be quiet, or is as declared. Events far from the flow are never split on.
/// </para>
/// </remarks>
internal sealed class EventWitness : Witness
{
    /// <summary>Copying the ranges of so many links counts as a step.</summary>
    private const int LinksCopiedPerStep = 16;

    private readonly EventVariables variables;
    private readonly OutcomeTable table;
    private readonly Link[] links;

    /// <summary>The flow or routing. Between repairs its set has all states, so that it tells just what it needs of each link.</summary>
    private readonly Witness carrier;

    private readonly HitVectorCheck check;
    private readonly int[] topStates;

    /// <summary>For each link its deepest sure fall, and for each event its sure outcome or <see cref="OutcomeTable.Quiet"/>.</summary>
    private readonly int[] sureFalls, sureOutcomeOf;

    private readonly List<int> sureOutcomes = [], touchedLinks = [];
    private readonly List<Change> changes = [];

    // Each repair has a number, with which it marks the links that it has touched and the events that it has listed.
    private readonly long[] touchedIn, listedIn;
    private long repair, ownSteps;

    private EventWitness(EventVariables variables, Witness carrier, CancellationToken cancellation)
        : base(variables.All())
    {
        this.variables = variables;
        this.carrier = carrier;
        table = variables.Table;
        links = table.Problem.Links;
        check = new(table, carrier, Set, cancellation);
        topStates = Array.ConvertAll(links, link => link.Capacities.Length - 1);
        sureFalls = Array.ConvertAll(links, link => link.Hazard?.Falls.Length ?? 0);
        sureOutcomeOf = Arrays.Create(table.EventCount, _ => OutcomeTable.Quiet);
        touchedIn = new long[links.Length];
        listedIn = new long[table.EventCount];
        WidenCarrierSet();
    }

    public override long Steps => ownSteps + check.Steps;

    public override int Changes => changes.Count;

    /// <summary>A witness for the set of all possible vectors, or null if the highest possible states do not carry the demand.</summary>
    public static EventWitness? Find(Problem problem, CancellationToken cancellation)
    {
        var variables = EventVariables.Of(problem);
        Witness? carrier = InitialFlowCache.CreateWitness(variables.Table.Marginals, cancellation);
        return carrier is null ? null : new(variables, carrier, cancellation);
    }

    /// <summary>The outcomes come first, or an event with many would be listed again in every set.</summary>
    public override Pivot[] Pivots() => [.. base.Pivots().OrderBy(pivot => variables.IsLink(pivot.Link))];

    public override int ChangedLink(int change) => changes[change].Variable;

    public override void Undo(int kept)
    {
        if (kept == changes.Count)
            return;
        for (int i = changes.Count - 1; i >= kept; i--)
        {
            if (variables.IsLink(changes[i].Variable))
                sureFalls[changes[i].Variable] = changes[i].SureFall;
        }
        for (int i = changes[kept].SureOutcomes; i < sureOutcomes.Count; i++)
            sureOutcomeOf[table.Outcomes[sureOutcomes[i]].Event] = OutcomeTable.Quiet;
        sureOutcomes.RemoveRange(changes[kept].SureOutcomes, sureOutcomes.Count - changes[kept].SureOutcomes);
        carrier.Undo(changes[kept].CarrierChanges);
        changes.RemoveRange(kept, changes.Count - kept);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int Needs(int link)
    {
        if (variables.IsLink(link))
            return OwnStateNeeded(link);
        if (Set.Low[link] == Set.High[link])
            return Set.Low[link];
        if (variables.IsOutcome(link))
            return Threatens(table.Outcomes[variables.OutcomeOf(link)].Event) ? EventVariables.Absent : EventVariables.Present;
        PossibleHit hit = table.Hits[variables.HitOf(link)];
        bool isOutcomeSure = sureOutcomeOf[table.Outcomes[hit.Outcome].Event] == hit.Outcome;
        return isOutcomeSure && Harms(hit.Link, hit.Fall) ? EventVariables.Absent : EventVariables.Present;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Repair(int link)
    {
        int carrierChanges = carrier.Changes;
        repair++;
        touchedLinks.Clear();
        Record(link);
        if (variables.IsLink(link))
            Touch(link);
        else if (variables.IsOutcome(link))
            MakeOutcomeSure(variables.OutcomeOf(link));
        else
            TouchLinkOf(variables.HitOf(link));

        NarrowCarrierSet();
        bool fits = touchedLinks.TrueForAll(carrier.Repair);
        WidenCarrierSet();
        if (!fits)
            return false;
        for (int change = carrierChanges; change < carrier.Changes; change++)
            Touch(carrier.ChangedLink(change));
        RecordThreats();
        return true;
    }

    /// <param name="pivots">The first is the one that falls short in the set, for which there has been no repair.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Carries(RandomStream sample, ReadOnlySpan<Pivot> pivots)
    {
        DrawnHits hits = check.Hits;
        hits.Begin(sample);
        int imposed = variables.IsOutcome(pivots[0].Link) ? variables.OutcomeOf(pivots[0].Link) : OutcomeTable.Quiet;
        int imposedEvent = imposed == OutcomeTable.Quiet ? -1 : table.Outcomes[imposed].Event;
        for (int cause = 0; cause < table.EventCount; cause++)
        {
            int outcome = cause == imposedEvent ? imposed : IsUndecided(cause) ? hits.DrawOutcome(cause) : sureOutcomeOf[cause];
            if (outcome == OutcomeTable.Quiet)
                continue;
            for (int hit = table.Outcomes[outcome].FirstHit; hit < table.Outcomes[outcome].EndOfHits; hit++)
            {
                if (IsPresent(hit) || (Set.Low[variables.OfHit(hit)] == EventVariables.Present && hits.DrawHit(hit)))
                    hits.Deal(hit);
            }
        }
        return check.Carries(pivots);
    }

    /// <summary>Whether the set has a hit dealt wherever its outcome happens.</summary>
    private bool IsPresent(int hit) => Set.High[variables.OfHit(hit)] == EventVariables.Present;

    /// <summary>Whether an event is as declared in the set. One that has no outcomes counts as quiet.</summary>
    private bool IsUndecided(int cause) => sureOutcomeOf[cause] == OutcomeTable.Quiet
        && table.FirstOutcome(cause) < table.FirstOutcome(cause + 1)
        && Set.Low[variables.OfOutcome(table.FirstOutcome(cause))] == EventVariables.Present;

    private int StateAfter(int link, int fall, int ownState) => links[link].Hazard?.StateAfter(fall, ownState) ?? ownState;

    private int OwnStateNeeded(int link)
    {
        int needed = carrier.Needs(link), state = Math.Max(needed, Set.Low[link]);
        while (StateAfter(link, sureFalls[link], state) < needed)
            state++;
        return state;
    }

    /// <summary>Whether a fall can take a link below what it carries, although it has the own state that is needed.</summary>
    private bool Harms(int link, int fall)
    {
        ownSteps++;
        return StateAfter(link, fall, OwnStateNeeded(link)) < carrier.Needs(link);
    }

    private bool Threatens(int cause)
    {
        if (!IsUndecided(cause))
            return false;
        foreach (EventVariables.Threat threat in variables.ThreatsOfEvents[cause])
        {
            if (Harms(threat.Link, threat.DeepestFall))
                return true;
        }
        return false;
    }

    private void Record(int variable) =>
        changes.Add(new(variable, variables.IsLink(variable) ? sureFalls[variable] : 0, sureOutcomes.Count, carrier.Changes));

    private void Touch(int link)
    {
        if (touchedIn[link] == repair)
            return;
        touchedIn[link] = repair;
        touchedLinks.Add(link);
        Record(link);
    }

    private void MakeOutcomeSure(int outcome)
    {
        sureOutcomes.Add(outcome);
        sureOutcomeOf[table.Outcomes[outcome].Event] = outcome;
        for (int hit = table.Outcomes[outcome].FirstHit; hit < table.Outcomes[outcome].EndOfHits; hit++)
            TouchLinkOf(hit);
    }

    /// <summary>Touches the link of a hit whose outcome is sure, and lowers it if the hit is sure too.</summary>
    private void TouchLinkOf(int hit)
    {
        (_, int link, int fall, _, _) = table.Hits[hit];
        Touch(link);
        if (IsPresent(hit))
            sureFalls[link] = Math.Min(sureFalls[link], fall);
    }

    /// <summary>Gives the carrier the states that the sure hits leave. The low ones only tell it which capacity to prefer.</summary>
    private void NarrowCarrierSet()
    {
        Array.Copy(Set.Low, carrier.Set.Low, links.Length);
        Array.Copy(Set.High, carrier.Set.High, links.Length);
        foreach (int outcome in sureOutcomes)
        {
            for (int hit = table.Outcomes[outcome].FirstHit; hit < table.Outcomes[outcome].EndOfHits; hit++)
            {
                int link = table.Hits[hit].Link;
                carrier.Set.Low[link] = StateAfter(link, sureFalls[link], Set.Low[link]);
                carrier.Set.High[link] = StateAfter(link, sureFalls[link], Set.High[link]);
                ownSteps++;
            }
        }
    }

    private void WidenCarrierSet()
    {
        Array.Clear(carrier.Set.Low);
        topStates.CopyTo(carrier.Set.High, 0);
        ownSteps += 1 + (links.Length / LinksCopiedPerStep);
    }

    /// <summary>Records as changed the hits and the events that the touched links may newly need to be absent.</summary>
    private void RecordThreats()
    {
        foreach (int outcome in sureOutcomes)
        {
            for (int hit = table.Outcomes[outcome].FirstHit; hit < table.Outcomes[outcome].EndOfHits; hit++)
            {
                if (touchedIn[table.Hits[hit].Link] == repair)
                    Record(variables.OfHit(hit));
            }
        }
        foreach (int link in touchedLinks)
        {
            foreach ((int cause, _, int fall) in variables.ThreatsToLinks[link])
            {
                if (listedIn[cause] == repair || !IsUndecided(cause) || !Harms(link, fall))
                    continue;
                listedIn[cause] = repair;
                for (int outcome = table.FirstOutcome(cause); outcome < table.FirstOutcome(cause + 1); outcome++)
                    Record(variables.OfOutcome(outcome));
            }
        }
    }

    /// <summary>A variable whose need may have changed, with what undoing goes back to.</summary>
    private readonly record struct Change(int Variable, int SureFall, int SureOutcomes, int CarrierChanges);
}
