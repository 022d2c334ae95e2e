using System.Numerics;
using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sweeps;

/// <summary>A sweep in progress: the distinct tables after the latest step, and the mass that is already decided.</summary>
/// <remarks>
/// A step cuts the layer into runs of tables, and takes a wave of a few runs at a time. Threads expand each run of the wave into a
/// <see cref="TableBatch"/>, and then each <see cref="TablePartition"/> of the next layer takes its share of every batch, in order.
/// Runs and partitions are cut by the layer's size alone, so every sum has the same order on any number of threads.
/// </remarks>
internal sealed unsafe class Sweep : IDisposable
{
    /// <summary>The most words that one run expands into, so that a batch stays in the cache and its positions fit 16 bits.</summary>
    private const int WordsPerBatch = 1 << 15;

    /// <summary>A page has at least 2^12 words, and more if it takes that to hold about 2^4 of the largest tables.</summary>
    private const int MinPageShift = 12, TablesPerPageShift = 4;

    /// <summary>A wave has enough batches to keep every thread busy, if the limit on memory has so many bytes for each.</summary>
    private const int UsualBatches = 32, BatchesPerThread = 4, MemoryPerBatch = 8 << 20;

    /// <summary>A layer gets a partition for about so many words of keys, so that a small one is not divided at all.</summary>
    private const int WordsPerPartition = 1 << 12;

    /// <summary>A layer's index starts with room for one table more in so many than the last layer had, so it seldom grows.</summary>
    private const int TablesPerSpare = 4;

    private readonly SweepPlan plan;
    private readonly PieceContext context;
    private readonly StepKernel kernel;
    private readonly PagePool pool;
    private readonly WorkerThreads workers;
    private readonly NativeBuffer[] scratch;
    private readonly TableBatch[] batches;
    private readonly ExactSum[] decided;

    // The latest layer, as a run of tables for each page.
    private List<TableRun> pages = [];

    // What the batches and the scratch buffers have been charged to the pool.
    private long chargedBufferBytes;

    public Sweep(SweepPlan plan, PieceContext context, LaneWidth lanes)
    {
        this.plan = plan;
        this.context = context;
        int maxWords = KeyWordsAt(plan.Steps.Max(step => step.Frontier.After.Length));
        pool = new PagePool(Math.Max(MinPageShift, BitOperations.Log2((uint)maxWords) + TablesPerPageShift), context.Memory);
        pool.Charge(plan.Bytes);

        // Before the first link there is one table, with all the mass and a cut of 0.
        KeyWords = KeyWordsAt(0);
        ulong* start = pool.Take();
        new Span<ulong>(start, KeyWords + 1).Clear();
        *(double*)start = 1;
        pages.Add(new TableRun(start, 1, 0));

        kernel = StepKernel.For(plan, lanes);
        workers = new WorkerThreads(Math.Min(context.Threads, TableBatch.MaxPartitions));
        scratch = Arrays.Create(workers.Threads, _ => new NativeBuffer());
        int wantedBatches = Math.Max(UsualBatches, BatchesPerThread * workers.Threads);
        batches = Arrays.Create((int)Math.Clamp(context.Memory / MemoryPerBatch, 1, wantedBatches), _ => new TableBatch());
        decided = new ExactSum[Math.Max(1, plan.Levels.Length)];
    }

    /// <summary>The tables in the latest layer.</summary>
    public long Count { get; private set; } = 1;

    /// <summary>The size of their keys.</summary>
    public int KeyWords { get; private set; }

    /// <summary>The tables of all layers that steps have made so far.</summary>
    public long TotalTables { get; private set; }

    /// <summary>For each level, the mass whose flow is known to be at least that and below the next.</summary>
    public ExactSum[] Decided => decided;

    /// <summary>Takes the steps of the plan in turn.</summary>
    /// <param name="beforeStep">Is shown each step before it is taken, and says whether to go on.</param>
    /// <param name="afterStep">Is shown each step once it is taken, and says whether to go on.</param>
    /// <param name="progress">For each link of the problem, what is told the share of its step that is done, if anything.</param>
    /// <param name="diagram">If given, it gets a layer for each step that says where each table went, and no masses are added up.</param>
    /// <returns>False if it was told not to go on.</returns>
    public bool Run(
        Predicate<SweepStep>? beforeStep = null,
        Predicate<SweepStep>? afterStep = null,
        Action<double>?[]? progress = null,
        List<DiagramLayer>? diagram = null)
    {
        foreach (SweepStep step in plan.Steps)
        {
            if (beforeStep is not null && !beforeStep(step))
                return false;
            Action<double>? report = progress?[step.Frontier.Position];
            if (diagram is null)
                Advance(step, successors: null, report);
            else
                diagram.Add(AdvanceAndRecord(step, report));
            TotalTables += Count;
            if (afterStep is not null && !afterStep(step))
                return false;
        }
        return true;
    }

    /// <summary>The address of each table in the latest layer.</summary>
    public List<nint> Tables()
    {
        List<nint> tables = [];
        foreach (TableRun page in pages)
        {
            for (int i = 0; i < page.Count; i++)
                tables.Add((nint)(page.Start + (i * (KeyWords + 1))));
        }
        return tables;
    }

    public void Dispose()
    {
        foreach (IDisposable part in (IDisposable[])[workers, kernel, pool, .. scratch, .. batches])
            part.Dispose();
    }

    /// <summary>Turns the provisional numbers of <see cref="TablePartition.Add"/> into the numbers of nodes within the layer.</summary>
    /// <param name="firstTables">The number of each partition's first table.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Renumber(int[] successors, long[] firstTables)
    {
        int partitionBits = BitOperations.Log2((uint)firstTables.Length);
        for (int i = successors.Length - 1; i >= 0; i--)
        {
            int number = successors[i] - StepKernel.FirstTableNode;
            if (number >= 0)
                successors[i] = StepKernel.FirstTableNode + (int)firstTables[number & (firstTables.Length - 1)] + (number >> partitionBits);
            else if (successors[i] == StepKernel.SameAsAbove)
                successors[i] = successors[i + 1];
        }
    }

    private int KeyWordsAt(int width) => StepKernel.KeyWords(width, plan.Ceiling) + plan.FailureWords;

    /// <summary>Takes a step and returns where each table went, in place of adding up masses.</summary>
    private DiagramLayer AdvanceAndRecord(SweepStep step, Action<double>? report)
    {
        int states = step.States;
        long length = (StepKernel.FirstTableNode + Count) * states;
        // Half of the range is left spare, because partitions of uneven size leave gaps between provisional numbers.
        if (length > int.MaxValue / 2)
            throw new LimitException(
                "the decision diagram has a layer too large to hold. Try `flowrel reliability` or `flowrel estimate`.");
        // Twice its size, because reducing the diagram copies it.
        pool.Charge(2 * length * sizeof(int));
        int[] successors = GC.AllocateUninitializedArray<int>((int)length);
        Array.Fill(successors, Diagram.Fails, Diagram.Fails * states, states);
        Array.Fill(successors, Diagram.Works, Diagram.Works * states, states);
        fixed (int* all = successors)
        {
            long[] firstTables = Advance(step, all + (StepKernel.FirstTableNode * states), report);
            Renumber(successors, firstTables);
        }
        return new DiagramLayer(step.Frontier.Position, states, successors);
    }

    /// <summary>Replaces the latest layer with the one after a step.</summary>
    /// <param name="successors">Null, or room for the node that each table goes to in each state.</param>
    /// <returns>The number of each partition's first table.</returns>
    private long[] Advance(SweepStep step, int* successors, Action<double>? report)
    {
        context.Cancellation.ThrowIfCancellationRequested();
        kernel.Prepare(step);
        int nextWords = KeyWordsAt(step.Frontier.After.Length), states = step.States;
        TablePartition[] partitions = NewLayer(nextWords);

        // In a batch, a table takes its key, its mass and its handle.
        int tablesPerRun = Math.Max(1, WordsPerBatch / (states * (nextWords + 2)));
        List<TableRun> wave = [];
        List<nint> finishedPages = [];
        foreach (TableRun page in pages)
        {
            for (int start = 0; start < page.Count; start += tablesPerRun)
            {
                if (wave.Count == batches.Length)
                    RunWave();
                int count = Math.Min(tablesPerRun, page.Count - start);
                wave.Add(new TableRun(page.Start + (start * (KeyWords + 1)), count, page.First + start));
            }
            finishedPages.Add((nint)page.Start);
        }
        if (wave.Count > 0)
            RunWave();
        return CloseLayer(partitions, nextWords);

        void RunWave()
        {
            context.Cancellation.ThrowIfCancellationRequested();
            report?.Invoke((double)wave[0].First / Count);
            workers.ForEach(wave.Count, (run, thread) =>
                Expand(wave[run], states, nextWords, scratch[thread], batches[run], partitions.Length, successors));
            finishedPages.ForEach(page => pool.Return((ulong*)page));
            finishedPages.Clear();
            workers.ForEach(partitions.Length, (i, _) =>
                partitions[i].Add(batches.AsSpan(0, wave.Count), i, partitions.Length, successors));
            ChargeBuffers();
            wave.Clear();
        }
    }

    /// <summary>The empty partitions of the next layer, whose keys have so many words. Their number is a power of two.</summary>
    private TablePartition[] NewLayer(int words)
    {
        ulong wanted = BitOperations.RoundUpToPowerOf2((ulong)(Count * words) / WordsPerPartition);
        var partitions = new TablePartition[Math.Clamp(wanted, 1, TableBatch.MaxPartitions)];
        for (int i = 0; i < partitions.Length; i++)
            partitions[i] = new TablePartition(pool, words, (Count + (Count / TablesPerSpare)) / partitions.Length);
        return partitions;
    }

    /// <summary>Makes filled partitions the latest layer, and returns the number of each one's first table.</summary>
    private long[] CloseLayer(TablePartition[] partitions, int words)
    {
        pages = [];
        Count = 0;
        KeyWords = words;
        var firstTables = new long[partitions.Length];
        for (int i = 0; i < partitions.Length; i++)
        {
            firstTables[i] = Count;
            partitions[i].Close(pages, Count);
            Count += partitions[i].Count;
        }
        return firstTables;
    }

    /// <summary>Fills a batch with the tables that follow from a run, and adds the mass that the step decides.</summary>
    /// <param name="buffer">This thread's own. It holds the kernel's scratch, a sum for each level, and a hash for each new table.</param>
    private void Expand(TableRun run, int states, int words, NativeBuffer buffer, TableBatch batch, int partitions, int* successors)
    {
        long sumBytes = (long)decided.Length * sizeof(CompensatedSum);
        byte* start = buffer.Reserve(kernel.ScratchBytes + sumBytes + ((long)run.Count * states * sizeof(ulong)));
        var masses = (CompensatedSum*)(start + kernel.ScratchBytes);
        new Span<CompensatedSum>(masses, decided.Length).Clear();
        int written = kernel.Expand(run, batch.Reserve(run.Count * states, words), start, masses, successors);
        batch.GroupByPartition(written, words, partitions, hashes: (ulong*)(masses + decided.Length));
        if (successors != null)
            return;
        for (int level = 0; level < decided.Length; level++)
        {
            if (masses[level].Value > 0)
            {
                lock (decided)
                    decided[level] += masses[level].Value;
            }
        }
    }

    /// <summary>Counts against the limit on memory what the batches and the scratch buffers have grown by.</summary>
    private void ChargeBuffers()
    {
        long bytes = 0;
        foreach (TableBatch batch in batches)
            bytes += batch.Bytes;
        foreach (NativeBuffer buffer in scratch)
            bytes += buffer.Bytes;
        pool.Charge(bytes - chargedBufferBytes);
        chargedBufferBytes = bytes;
    }
}
