using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Akka.Cluster.Tools.Singleton;
using Akka.Configuration;
using Akka.Remote.Transport.DotNetty;
using Microsoft.Extensions.Logging;
using static System.FormattableString;

namespace Flowrel.Messages;

/// <summary>Starts the actor system of either role.</summary>
/// <remarks>
/// No split-brain resolver runs. The side with the coordinator is the cluster, whatever its size, so the coordinator alone downs
/// members, and a worker that stops hearing from it starts afresh and joins again.
/// </remarks>
internal static partial class ClusterNode
{
    public const string CoordinatorRole = "coordinator";
    public const string WorkerRole = "worker";
    public const int UsualPort = 4053;

    /// <summary>The name of the singleton's manager, under /user.</summary>
    public const string SingletonName = "coordinator";

    private const string SystemName = "flowrel";

    public static string Describe(Address address) => Invariant($"{address.Host}:{address.Port}");

    /// <summary>Names one life of one node.</summary>
    public static string IdOf(UniqueAddress node) => Invariant($"{Describe(node.Address)}#{(uint)node.Uid:x8}");

    /// <summary>The address of the same cluster as this node, at another host and port.</summary>
    public static Address PeerAddress(ActorSystem system, HostPort node) =>
        Cluster.Get(system).SelfAddress.WithHost(node.UrlHost).WithPort(node.Port);

    /// <param name="own">The address to give others if the settings listen on every interface and advertise none.</param>
    /// <param name="more">The role's own configuration.</param>
    public static ActorSystem Start(
        NodeSettings settings, HostPort listen, Func<IPAddress> own, string[] roles, ILogger log, Config? more = null,
        Setup? setup = null)
    {
        IPEndPoint bind = listen.ToEndPoint("--listen");
        settings.CheckAllowed(bind.Address, "--listen");
        CheckFree(listen, bind);
        HostPort advertise = settings.Advertise ?? new(listen.IsWildcard ? own().ToString() : listen.Host, 0);
        // The store and the HTTP server block pool threads now and then, and heartbeats must not wait for the pool to grow.
        ThreadPool.SetMinThreads(Math.Max(16, Environment.ProcessorCount), 1);

        Config config = Configure(settings, bind, advertise, roles).WithFallback(more ?? Config.Empty)
            .WithFallback(ClusterSharding.DefaultConfig()).WithFallback(ClusterSingleton.DefaultConfig());
        ActorSystemSetup setups = BootstrapSetup.Create().WithConfig(config).And(MessageSerializer.Setup);
        if (settings.Tls is { } tls)
            setups = setups.And(MutualTls(tls, log));
        ActorSystem system = ActorSystem.Create(SystemName, setup is null ? setups : setups.And(setup));
        system.EventStream.Subscribe(system.ActorOf(Props.Create(() => new AkkaLog(log)), "log"), typeof(Akka.Event.LogEvent));
        return system;
    }

    private static void CheckFree(HostPort listen, IPEndPoint bind)
    {
        try
        {
            using var socket = new Socket(bind.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(bind);
        }
        catch (SocketException error)
        {
            throw listen.CannotListen("--listen", error);
        }
    }

    private static DotNettySslSetup MutualTls(NodeCertificate tls, ILogger log) => new(
        tls.Own, suppressValidation: false, requireMutualAuthentication: true, validateCertificateHostname: false,
        (peer, _, address, _, _) =>
        {
            string? fault = tls.Fault(peer);
            if (fault is not null)
                LogRefused(log, address, fault);
            return fault is null;
        });

    private static Config Configure(NodeSettings settings, IPEndPoint bind, HostPort advertise, string[] roles) =>
        ConfigurationFactory.ParseString(Invariant($$"""
        akka {
          loggers = []
          loglevel = INFO
          stdout-loglevel = OFF
          log-dead-letters = off
          log-dead-letters-during-shutdown = off
          scheduler.tick-duration = 25ms
          coordinated-shutdown {
            run-by-clr-shutdown-hook = off
            run-by-actor-system-terminate = off
          }
          actor {
            provider = cluster
            creation-timeout = 60s
            serialization-settings.allow-unregistered-types = off
          }
          remote {
            startup-timeout = 60s
            retry-gate-closed-for = 500ms
            flush-wait-on-shutdown = 500ms
            dot-netty.tcp {
              hostname = "{{bind.Address}}"
              port = {{bind.Port}}
              public-hostname = "{{advertise.UrlHost}}"
              public-port = {{advertise.Port}}
              dns-use-ipv6 = {{(bind.AddressFamily == AddressFamily.InterNetworkV6 ? "on" : "off")}}
              connection-timeout = {{settings.Patience.TotalMilliseconds:0}}ms
              enable-ssl = {{(settings.Tls is null ? "off" : "on")}}
            }
          }
          cluster {
            roles = [{{string.Join(", ", roles)}}]
            downing-provider-class = ""
            down-removal-margin = off
            allow-weakly-up-members = off
            failure-detector {
              heartbeat-interval = 500ms
              acceptable-heartbeat-pause = {{settings.Patience.TotalMilliseconds:0}}ms
            }
            seed-node-timeout = 1s
            retry-unsuccessful-join-after = 2s
            periodic-tasks-initial-delay = 100ms
            gossip-interval = 250ms
            leader-actions-interval = 250ms
            unreachable-nodes-reaper-interval = 500ms
            singleton.role = {{CoordinatorRole}}
            singleton-proxy {
              role = {{CoordinatorRole}}
              singleton-identification-interval = 250ms
              buffer-size = 0
            }
            sharding {
              retry-interval = 250ms
              waiting-for-state-timeout = 1s
              updating-state-timeout = 1s
              passivate-idle-entity-after = off
              coordinator-state.write-majority-plus = 0
              coordinator-state.read-majority-plus = 0
            }
          }
        }
        """));

    [LoggerMessage(11, LogLevel.Warning, "Refused the node at {Peer}, whose certificate does not come from --tls-ca: {Fault}")]
    private static partial void LogRefused(ILogger log, string peer, string fault);
}
